import type { ReferenceOptions } from "../schema/options.js";
import { nodeOf } from "../sql/coerce.js";
import type { ColumnInfo, ForeignKeyInfo, TableInfo, TableSource } from "../sql/nodes.js";
import { toTarget } from "../sql/write.js";
import { checkOptions, toArray } from "../util/values.js";
import type { Attribute } from "./attribute.js";
import { declarationsOf } from "./construction.js";
import { MappingError } from "./errors.js";
import { type ColumnBuilders, type Mapper, mapperFor } from "./mapper.js";
import type { Cascade } from "./relationship.types.js";

/** A relationship field as it was written. */
export interface Declaration {
  readonly kind: "hasMany" | "hasOne" | "belongsTo" | "manyToMany";
  readonly owner: Mapper;
  readonly key: string;
  /** Its place among its owner's links; -1 for the other side of a relationship that only one class declares. */
  readonly index: number;
  readonly target: unknown;
  readonly options: unknown;
  resolved?: Relationship | undefined;
}

/** Every option that a relationship can have. */
interface Options {
  readonly backPopulates?: string;
  readonly foreignKey?: () => unknown;
  readonly references?: () => unknown;
  readonly through?: unknown;
  readonly targetKey?: () => unknown;
  readonly cascade?: Cascade;
  readonly validate?: (item: unknown, change: { isBackPopulated: boolean }) => void;
  readonly passiveDeletes?: boolean;
  readonly passiveUpdates?: boolean;
  readonly orderBy?: (columns: ColumnBuilders) => unknown;
  readonly where?: (columns: ColumnBuilders) => unknown;
  readonly viewOnly?: boolean;
  readonly required?: boolean;
}

/** The link table of a many-to-many, and its columns that hold the `local` and the `remote` attributes. */
export interface Through {
  readonly source: TableSource;
  readonly local: readonly ColumnInfo[];
  readonly remote: readonly ColumnInfo[];
}

/** Which attributes of the owner (`local`) match which of the target (`remote`). */
interface Join {
  readonly local: readonly Attribute[];
  readonly remote: readonly Attribute[];
  readonly through: Through | undefined;
  /** What the foreign key does when the row that it refers to is deleted. */
  readonly onDelete: string | undefined;
}

/** A relationship with its target and its join worked out. */
export interface Relationship extends Join {
  readonly declaration: Declaration;
  /** `User.posts`, for messages. */
  readonly name: string;
  readonly target: Mapper;
  readonly options: Options;
  readonly cascade: Required<Cascade>;
  readonly isMany: boolean;
  /** Whether the owner holds the foreign key. */
  readonly isChild: boolean;
  /** Whether `remote` is the target's key, so that the identity map can answer. */
  readonly isByKey: boolean;
  /** The same relationship from the other side. Only a view and a lone `belongsTo` have none. */
  reverse: Relationship | undefined;
  /** Of the two sides of a many-to-many, the one that records the changes. */
  isPrimary: boolean;
}

const COMMON = ["backPopulates", "foreignKey", "references", "cascade", "validate", "viewOnly", "where"];
const OPTIONS = {
  hasMany: [...COMMON, "orderBy", "passiveDeletes", "passiveUpdates"],
  hasOne: [...COMMON, "required", "passiveDeletes", "passiveUpdates"],
  belongsTo: [...COMMON, "required"],
  manyToMany: [...COMMON, "orderBy", "through", "targetKey", "passiveDeletes"],
} as const;
const VIEW_OPTIONS = ["viewOnly", "foreignKey", "references", "where", "orderBy", "required", "through", "targetKey"];
const CASCADES = ["save", "merge", "delete", "deleteOrphan", "expunge"];

function nameOf({ owner, key }: Declaration): string {
  return `${owner.name}.${key}`;
}

function optionsOf(declaration: Declaration): Options {
  const name = nameOf(declaration);
  // Checked on the next lines.
  const options = (declaration.options ?? {}) as Options;
  checkOptions(name, options, OPTIONS[declaration.kind]);
  checkOptions(`The cascade of ${name}`, options.cascade, CASCADES);
  if (options.viewOnly) checkOptions(`${name}, which is view-only,`, options, VIEW_OPTIONS);
  else if (options.where) throw new MappingError(`${name} has a where, so it needs viewOnly: true.`);
  if (options.cascade?.deleteOrphan && !declaration.kind.startsWith("has")) {
    throw new MappingError(`${name} cannot have deleteOrphan, which is for hasMany and hasOne.`);
  }
  return options;
}

function targetOf(declaration: Declaration): Mapper {
  const { target, kind } = declaration;
  if (typeof target === "function" && !nodeOf(target)) return mapperFor(nameOf(declaration), target());
  throw new MappingError(`${nameOf(declaration)} takes a function that returns the class: ${kind}(() => Post).`);
}

/** The columns that an option names, each of which must be in one of the tables. */
function columnsAmong(what: string, given: () => unknown, tables: readonly TableInfo[]): ColumnInfo[] {
  return toArray(given()).map((item) => {
    const node = nodeOf(item);
    // A subclass's columns are those of a subquery, so they are found by key.
    const among = (table: TableInfo): boolean =>
      node?.kind === "column" && (node.source?.kind !== "table" || node.source.table === table);
    const column = tables
      .filter(among)
      .flatMap((table) => table.columns)
      .find(({ key }) => node?.kind === "column" && key === node.key);
    if (column) return column;
    throw new MappingError(`${what} must return columns of ${tables.map(({ name }) => `"${name}"`).join(" or ")}.`);
  });
}

function tablesOf(mapper: Mapper): TableInfo[] {
  return mapper.tables.map(({ source }) => source.table);
}

function isSameList<Item>(a: readonly Item[] | undefined, b: readonly Item[] | undefined): boolean {
  return a?.length === b?.length && (a ?? []).every((item, index) => item === b?.[index]);
}

/** The foreign key from some tables to a class. */
interface Found {
  readonly columns: readonly ColumnInfo[];
  readonly referred: readonly Attribute[];
  readonly onDelete: string | undefined;
}

function findForeignKey(
  name: string,
  from: readonly TableInfo[],
  parent: Mapper,
  given: Pick<Options, "foreignKey" | "references">,
  passOver: (key: ForeignKeyInfo) => boolean,
): Found {
  const keys: (ForeignKeyInfo & ReferenceOptions)[] = from
    .flatMap((table) => table.foreignKeys())
    .filter((key) => tablesOf(parent).includes(key.target));
  const columns = given.foreignKey && columnsAmong(`The foreign key of ${name}`, given.foreignKey, from);
  const fitting = keys.filter((key) => (columns ? isSameList(key.columns, columns) : !passOver(key)));
  const [key] = fitting;
  const referring = columns ?? (fitting.length === 1 ? key?.columns : undefined);
  if (!referring) {
    throw new MappingError(
      `${name}: ${key ? `${fitting.length} foreign keys lead` : "no foreign key leads"} from "${from.at(-1)?.name}" ` +
        `to ${parent.name}. Name the referring column: { foreignKey: () => table.c.column }.`,
    );
  }
  const targets = given.references
    ? columnsAmong(`The references of ${name}`, given.references, tablesOf(parent))
    : key?.targetColumns;
  const referred = (targets && parent.attributesOf(targets)) ?? parent.key;
  if (referred.length === referring.length) return { columns: referring, referred, onDelete: key?.onDelete };
  throw new MappingError(`${name}: the foreign key has ${referring.length} columns, but refers to ${referred.length}.`);
}

function directJoin(declaration: Declaration, target: Mapper, options: Options): Join {
  const isChild = declaration.kind === "belongsTo";
  const [child, parent] = isChild ? [declaration.owner, target] : [target, declaration.owner];
  const linksSubclass = (key: ForeignKeyInfo): boolean =>
    tablesOf(child).includes(key.target) && isSameList(child.attributesOf(key.columns), child.key);
  const { columns, referred, onDelete } = findForeignKey(
    nameOf(declaration),
    tablesOf(child),
    parent,
    options,
    linksSubclass,
  );
  const referring = child.attributesOf(columns) ?? [];
  return {
    local: isChild ? referring : referred,
    remote: isChild ? referred : referring,
    through: undefined,
    onDelete,
  };
}

function joinThrough(declaration: Declaration, target: Mapper, options: Options): Join {
  const name = nameOf(declaration);
  const { through, targetKey } = options;
  const source = toTarget(
    `The through of ${name}`,
    typeof through === "function" && !nodeOf(through) ? through() : through,
  );
  const from = [source.table];
  const targetColumns = targetKey && columnsAmong(`The targetKey of ${name}`, targetKey, from);
  const own = findForeignKey(name, from, declaration.owner, options, (key) => isSameList(key.columns, targetColumns));
  const other = findForeignKey(name, from, target, targetKey ? { foreignKey: targetKey } : {}, (key) =>
    isSameList(key.columns, own.columns),
  );
  const link = { source, local: own.columns, remote: other.columns };
  return { local: own.referred, remote: other.referred, through: link, onDelete: own.onDelete };
}

function mirrored({ local, remote, through, onDelete }: Join): Join {
  const back = through && { source: through.source, local: through.remote, remote: through.local };
  return { local: remote, remote: local, through: back, onDelete };
}

function describe(declaration: Declaration, target: Mapper, options: Options, join: Join): Relationship {
  const { kind } = declaration;
  const { cascade = {}, viewOnly } = options;
  const followsDatabase = kind.startsWith("has") && join.onDelete === "cascade" && !viewOnly;
  return {
    ...join,
    declaration,
    name: nameOf(declaration),
    target,
    options,
    cascade: {
      save: cascade.save ?? !viewOnly,
      merge: cascade.merge ?? !viewOnly,
      delete: cascade.deleteOrphan || (cascade.delete ?? followsDatabase),
      deleteOrphan: cascade.deleteOrphan ?? false,
      expunge: cascade.expunge ?? false,
    },
    isMany: kind.endsWith("Many"),
    isChild: kind === "belongsTo",
    isByKey: kind === "belongsTo" && !options.where && isSameList(join.remote, target.key),
    reverse: undefined,
    isPrimary: true,
  };
}

function joinOf(declaration: Declaration, target: Mapper, options: Options): Join {
  return (declaration.kind === "manyToMany" ? joinThrough : directJoin)(declaration, target, options);
}

/** The field of the target class that is this one's other side, whichever of the two says so. */
function findPartner(declaration: Declaration, target: Mapper, options: Options): Declaration | undefined {
  const { owner, key, kind } = declaration;
  const { backPopulates } = options;
  const partner = declarationsOf(target).find((other) =>
    backPopulates === undefined
      ? optionsOf(other).backPopulates === key && targetOf(other) === owner
      : other.key === backPopulates,
  );
  if (!partner && backPopulates === undefined) return undefined;
  const wanted = { hasMany: "belongsTo", hasOne: "belongsTo", belongsTo: "has", manyToMany: "manyToMany" }[kind];
  const fits =
    partner?.kind.startsWith(wanted) &&
    partner !== declaration &&
    partner.owner === target &&
    targetOf(partner) === owner &&
    !optionsOf(partner).viewOnly &&
    (optionsOf(partner).backPopulates ?? key) === key;
  if (fits) return partner;
  throw new MappingError(
    `${nameOf(declaration)} back-populates ${target.name}.${partner?.key ?? backPopulates}, which must be another ` +
      `field: a ${wanted === "has" ? "hasMany or hasOne" : wanted} to ${owner.name} that is not view-only and names no other.`,
  );
}

function hasJoinOptions(options: Options): boolean {
  return Boolean(options.foreignKey ?? options.references ?? options.targetKey);
}

function resolvePair(declaration: Declaration, target: Mapper, options: Options, partner: Declaration): Relationship[] {
  const theirs = optionsOf(partner);
  // A side that does not spell its join takes the other's.
  const [ownLeads, partnerLeads] = [hasJoinOptions(options), hasJoinOptions(theirs)];
  const given = partnerLeads ? joinOf(partner, declaration.owner, theirs) : undefined;
  const join = given && !ownLeads ? mirrored(given) : joinOf(declaration, target, options);
  const back = mirrored(join);
  if (given && !(isSameList(given.local, back.local) && isSameList(given.through?.local, back.through?.local))) {
    throw new MappingError(
      `${nameOf(declaration)} and ${nameOf(partner)} back-populate, but name different foreign keys.`,
    );
  }
  // Each side of a link table has a foreign key of its own.
  const ownKey = back.through?.source.table.foreignKeys().find((key) => isSameList(key.columns, back.through?.local));
  const onDelete = (key: (ForeignKeyInfo & ReferenceOptions) | undefined): Join => ({
    ...back,
    onDelete: key?.onDelete,
  });
  return [
    describe(declaration, target, options, join),
    describe(partner, declaration.owner, theirs, back.through ? onDelete(ownKey) : back),
  ];
}

function resolveAlone(declaration: Declaration, target: Mapper, options: Options): Relationship[] {
  const { kind, owner, key } = declaration;
  const relationship = describe(declaration, target, options, joinOf(declaration, target, options));
  if (options.viewOnly || kind === "belongsTo") return [relationship];
  const hidden: Declaration = {
    kind: kind === "manyToMany" ? kind : "belongsTo",
    owner: target,
    key: `(the other side of ${owner.name}.${key})`,
    index: -1,
    target: undefined,
    options: undefined,
  };
  return [relationship, describe(hidden, owner, { cascade: { save: false, merge: false } }, mirrored(relationship))];
}

/** A declaration's relationship. It is worked out on first use, when both classes exist. */
export function resolve(declaration: Declaration): Relationship {
  if (declaration.resolved) return declaration.resolved;
  const options = optionsOf(declaration);
  const target = targetOf(declaration);
  const partner = options.viewOnly ? undefined : findPartner(declaration, target, options);
  const sides = partner
    ? resolvePair(declaration, target, options, partner)
    : resolveAlone(declaration, target, options);
  sides.forEach((side, index) => {
    side.reverse = sides[1 - index];
    side.isPrimary = index === 0;
    side.declaration.resolved = side;
    if (side.isChild) side.declaration.owner.root.references.push(side);
  });
  return resolve(declaration);
}

/** A class's relationships, inherited ones first. */
export function relationshipsOf(mapper: Mapper): Relationship[] {
  return declarationsOf(mapper).map(resolve);
}

/** The relationship in this field. */
export function relationshipNamed(mapper: Mapper, key: string): Relationship {
  const declarations = declarationsOf(mapper);
  const declaration = declarations.find((candidate) => candidate.key === key);
  if (declaration) return resolve(declaration);
  const known = declarations.map((candidate) => candidate.key).join(", ") || "none";
  throw new MappingError(`${mapper.name} has no relationship "${key}". It has: ${known}.`);
}
