export { Dialect } from "./compiler/dialect.js";
