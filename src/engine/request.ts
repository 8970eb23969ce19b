import type { ParameterValues } from "../compiler/compiled.js";
import { BindError } from "../errors.js";
import type { PreparedNode, StatementNode } from "../sql/nodes.js";
import { toStatement } from "../sql/prepare.js";
import { checkCount, checkOptions, describeValue, isObject } from "../util/values.js";
import type { ExplainOptions, StreamOptions } from "./engine.types.js";

/** One call's statement and arguments, checked. */
export interface Request {
  readonly statement: StatementNode;
  readonly isPrepared: boolean;
  readonly values: ParameterValues | undefined;
  readonly signal: AbortSignal | undefined;
  readonly options: (StreamOptions & ExplainOptions) | undefined;
}

const EXECUTE_OPTIONS = ["signal", "timeoutMs"];

/** A prepared statement's parameters. Each is checked when it is bound. */
export function toValues({ parameters }: PreparedNode, given: unknown): ParameterValues {
  if (isObject(given)) return given;
  throw new BindError(
    `This prepared statement takes { ${parameters.join(", ")} } after it, got ${describeValue(given)}.`,
  );
}

/** The one signal that stands for an execution's `signal` and `timeoutMs`. */
export function toSignal(
  what: string,
  options: Request["options"],
  more: readonly string[] = [],
): AbortSignal | undefined {
  if (options === undefined) return undefined;
  checkOptions(what, options, [...EXECUTE_OPTIONS, ...more]);
  const { signal, timeoutMs } = options;
  signal?.throwIfAborted();
  if (timeoutMs === undefined) return signal;
  const timeout = AbortSignal.timeout(checkCount("timeoutMs", timeoutMs));
  return signal ? AbortSignal.any([signal, timeout]) : timeout;
}

/** Reads the arguments of `execute` and its kin. `more` names the options that only this method has. */
export function toRequest(
  what: string,
  given: unknown,
  second: unknown,
  third: unknown,
  more?: readonly string[],
): Request {
  const node = toStatement(what, given);
  const isPrepared = node.kind === "prepared";
  // toSignal checks the options.
  const options = (isPrepared ? third : second) as Request["options"];
  return {
    statement: isPrepared ? node.statement : node,
    isPrepared,
    values: isPrepared ? toValues(node, second) : undefined,
    signal: toSignal(what, options, more),
    options,
  };
}
