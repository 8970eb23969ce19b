import { DdlCompiler } from "../../compiler/ddl-compiler.js";

/** Where Oracle's DDL differs from the standard's. */
export class OracleDdlCompiler extends DdlCompiler {}
