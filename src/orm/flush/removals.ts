import { selectNode } from "../../sql/statements/select.js";
import { groupBy, zip } from "../../util/collections.js";
import { keyIn } from "../conditions.js";
import type { Database } from "../database.js";
import type { Loader } from "../loading/loader.js";
import { UNCHANGED } from "../loading/read-columns.js";
import { identityKey, type Key, keyOfRow, pick, selected, valueFor } from "../mapping/attribute.js";
import { sourceOf } from "../mapping/entity-source.js";
import { moveChild } from "../relationships/back-populate.js";
import { fieldsWhere, type RelationshipField, type ToOneField } from "../relationships/field.js";
import type { Relationship } from "../relationships/relationship.js";
import { revert } from "../session/undo.js";

// A child that was read in an earlier transaction may since have been given to another parent. Removing it from the old
// one must not then clear its foreign key, or delete it as an orphan.

function isDoubtful(field: RelationshipField): field is ToOneField {
  return !field.isMany && field.isAssigned && field.doubtedParent !== undefined && !field.owner.isNew;
}

/** Those of the fields whose rows do not refer to the parents that they were removed from. */
async function findStrangers(
  db: Database,
  { declaration, local, remote }: Relationship,
  fields: readonly ToOneField[],
): Promise<ToOneField[]> {
  const { key } = declaration.owner;
  const from = sourceOf(declaration.owner);
  const select = selectNode(key.map((part) => selected(part, from.nodeOf(part))));
  const columns = from.nodesOf([...key, ...local]);
  const valuesOf = ({ owner, doubtedParent }: ToOneField): unknown[] => [
    ...pick(key, owner.row),
    ...zip(local, pick(remote, doubtedParent?.row ?? [])).map(([part, value]) => valueFor(part, value)),
  ];
  const members = new Set<Key | undefined>();
  for (const batch of db.batches(fields, columns.length)) {
    for (const row of await db.execute({ ...select, where: keyIn(columns, batch.map(valuesOf)) }))
      members.add(keyOfRow(key, row));
  }
  return fields.filter(({ owner }) => !members.has(identityKey(key, owner.row)));
}

/** Takes back the removal of each child that the database does not have under that parent. */
export async function confirmRemovals(loader: Loader): Promise<void> {
  const doubtful = fieldsWhere(loader.tracker.modified, isDoubtful);
  for (const [relationship, fields] of groupBy(doubtful, (field) => field.relationship)) {
    // Another task may have given one a parent meanwhile.
    const strangers = (await findStrangers(loader.db, relationship, fields)).filter(isDoubtful);
    for (const field of strangers) {
      field.isAssigned = field.isOrphaned = false;
      revert(field.owner, [...relationship.local]);
      moveChild(field.owner, relationship, undefined);
    }
    await loader.reload(
      strangers.map(({ owner }) => owner),
      UNCHANGED,
    );
  }
}
