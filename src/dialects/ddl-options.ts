// Brings each dialect's members of VendorTableOptions and VendorIndexOptions to users of the root entry point.
export type {} from "./mysql/ddl-options.js";
export type {} from "./oracle/ddl-options.js";
export type {} from "./postgresql/ddl-options.js";
export type {} from "./sqlite/ddl-options.js";
