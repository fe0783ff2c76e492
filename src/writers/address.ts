// The keys that say where a socket's receiver is.
import { show } from "../config/document.js";
import { required } from "../config/schema/table.js";
import { countUpTo, text } from "../config/schema/values.js";

export const addressKeys = () => ({
  host: required(
    text((host) =>
      /^[\w.:%-]+$/.test(host) && !/^[^:]+:\d+$/.test(host)
        ? undefined
        : `${show(host)} is not a host name or address. The port has a key of its own.`,
    ),
    "The receiver's name or address.",
  ),
  port: required(countUpTo(65_535), "The receiver's port."),
});
