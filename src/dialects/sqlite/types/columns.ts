import { defineColumn } from "../../../schema/column-definition.js";
import type { NewColumn } from "../../../schema/t.js";
import { formattedTimestamp } from "./timestamp-format.js";

export * from "../../../schema/exact-types.js";

/**
 * An instant stored as UTC text in a `strftime` format. Its fields run from the year down, so that the text sorts by
 * time: `%Y`, `%m`, `%d`, then perhaps `%H`, `%M`, and `%S` or `%f` (seconds with milliseconds).
 *
 * @example
 * sqliteTypes.FORMATTED_TIMESTAMP("%Y/%m/%d %H.%M.%S")
 */
export function FORMATTED_TIMESTAMP(format: string): NewColumn<Date> {
  return defineColumn(formattedTimestamp(format));
}
