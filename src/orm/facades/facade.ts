import type { RelationshipField } from "../relationships/field.js";

/** A member of a mapped class that shows a relationship field in another way. */
export abstract class Facade {
  constructor(
    readonly field: RelationshipField,
    /** What a proxy shows of each related object. Without it, the facade takes the place of its field. */
    readonly memberKey: string | undefined,
  ) {}

  /** What it holds. It throws if that is not in memory. */
  abstract get content(): unknown;

  /** Its content, if that is in memory and not hidden. */
  abstract toJSON(): unknown;
}

/** A proxy as it was written. */
export interface ProxyDeclaration {
  /** The place of its relationship among its owner's fields. */
  readonly index: number;
  readonly memberKey: string;
}
