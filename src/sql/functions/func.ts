import { typed } from "../../util/phantom.js";
import { type AggregateFunctions, aggregateFunctions } from "./aggregates.js";
import { type ChoiceFunctions, choiceFunctions } from "./choices.js";
import { type DateFunctions, dateFunctions } from "./dates.js";
import { type MathFunctions, mathFunctions } from "./maths.js";
import { type TextFunctions, textFunctions } from "./text.js";
import { type WindowFunctions, windowFunctions } from "./windows.js";

/** The type of `func`. */
export interface Func
  extends AggregateFunctions,
    WindowFunctions,
    ChoiceFunctions,
    TextFunctions,
    MathFunctions,
    DateFunctions {}

/** SQL functions that mean the same on every database. `sqlFunction` declares any other. */
export const func: Func = /* @__PURE__ */ typed(
  /* @__PURE__ */ Object.assign(
    {},
    aggregateFunctions,
    windowFunctions,
    choiceFunctions,
    textFunctions,
    mathFunctions,
    dateFunctions,
  ),
);
