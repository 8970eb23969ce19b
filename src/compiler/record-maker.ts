import { CompileError } from "../errors.js";
import { isSpread, membersOf, type Output, repeatedKeys, soleRecord } from "../sql/outputs.js";
import { type ObjectMaker, objectMaker } from "../util/object-maker.js";
import { setOwn } from "../util/values.js";

/** The keys of a record. Refuses one that is missing or repeated: the run-time twin of `NamingProblem`. */
export function checkKeys(keys: readonly (string | undefined)[]): readonly string[] {
  const [repeated] = repeatedKeys(keys);
  if (repeated !== undefined) {
    throw new CompileError(`Column "${repeated}" is selected twice, and a record has one. Rename one with label().`);
  }
  return keys.map((key, index) => {
    if (key !== undefined) return key;
    throw new CompileError(`Column ${index + 1} has no name, which a record needs. Give it one with label().`);
  });
}

/** The maker of a row whose one element is its record. */
export const FIRST_VALUE: ObjectMaker = (values) => values[0];

/** Whether a row's one element is its record: a table, a bundle or an object of a class. */
function isRecordItself(outputs: readonly Output[]): boolean {
  const [first] = outputs;
  return outputs.length === 1 && first?.fields !== undefined && (!!soleRecord(outputs) || !!first.node.isInstance);
}

/** Makes each row of these outputs one object. With `isNested`, an object of a class goes under its name. */
export function recordMaker(outputs: readonly Output[], isNested = false): ObjectMaker {
  const [first] = outputs;
  if (!first) throw new CompileError("The statement returns no columns, so it has no records. Add returning().");
  if (isNested ? soleRecord(outputs) : isRecordItself(outputs)) return FIRST_VALUE;
  if (!isNested && first.fields && first.isAlone && first.node.isInstance) {
    throw new CompileError("An object of a class cannot take more columns. Name it, as in select({ user: User }).");
  }
  if (!outputs.some(isSpread)) return objectMaker(checkKeys(outputs.map(({ key }) => key)));
  // A column without a name is reported by its place in the row.
  checkKeys(outputs.map((output, index) => (isSpread(output) ? `\0${index}` : output.key)));
  checkKeys(membersOf(outputs).map(({ key }) => key));
  const spread = outputs.map((output) =>
    isSpread(output) ? membersOf([output]).map(({ key = "" }) => key) : undefined,
  );
  return (values) => {
    const record: Record<string, unknown> = {};
    outputs.forEach(({ key = "" }, index) => {
      // The element at a spread position is a record, or null.
      const value = values[index] as Record<string, unknown> | null;
      const fields = spread[index];
      if (!fields) setOwn(record, key, value);
      else for (const field of fields) setOwn(record, field, value ? value[field] : null);
    });
    return record;
  };
}
