// Layers take the events that passed their filter, and do something with them: one file a layer. Most events go to a
// `LineLayer`, which has a format (formats/) encode them, and hands the bytes to a writer.
export {};
