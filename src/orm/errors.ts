import { TuplesqlError } from "../errors.js";

/** A class, relationship or loader option is declared wrongly. */
export class MappingError extends TuplesqlError {
  override name = "MappingError";
}

/** An attribute or relationship was read that has no value in memory. No property read goes to the database. */
export class NotLoadedError extends TuplesqlError {
  override name = "NotLoadedError";
}

/** The session or an object is not in a state that allows the call. */
export class SessionError extends TuplesqlError {
  override name = "SessionError";
}

/** An object's row was changed or deleted by someone else since it was read. */
export class StaleDataError extends TuplesqlError {
  override name = "StaleDataError";
}
