/** `${sl:KEY}`, as a sifted writer's `directory_path`, `file_name` and `file_ext` hold it. */
export const SIFT_PLACEHOLDER = /\$\{sl:([^}]+)\}/g;
