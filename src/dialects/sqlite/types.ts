export * as sqliteTypes from "./types/columns.js";
