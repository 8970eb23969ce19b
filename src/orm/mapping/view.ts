import { CompileError } from "../../errors.js";
import { Builder } from "../../sql/builder.js";
import { toCondition } from "../../sql/coerce.js";
import { Expression } from "../../sql/expressions/expression.js";
import { comparison, constantCount, junction } from "../../sql/expressions/operators.js";
import { callNode } from "../../sql/facts.js";
import type { FromNode, SelectNode, Source, ValueNode } from "../../sql/nodes.js";
import { subqueryNode } from "../../sql/outputs.js";
import { JOIN_CONDITION } from "../../sql/sources/join.js";
import { selectNode } from "../../sql/statements/select.js";
import { BOOLEAN } from "../../types/generic.js";
import { zip } from "../../util/collections.js";
import { checkName } from "../../util/values.js";
import { allEqual, allOf, existsIn } from "../conditions.js";
import { SessionError } from "../errors.js";
import { defaultPlan, entityRecord, type LoadPlan, narrowings, withLoads } from "../loading/load-plan.js";
import type { Relationship } from "../relationships/relationship.js";
import { type RemoteSide, remoteSide, remoteSideBeside } from "../relationships/remote-side.js";
import { relationshipNamed } from "../relationships/resolve.js";
import { type Attribute, selected, valueFor } from "./attribute.js";
import type { ColumnBuilders } from "./definition.js";
import { type MappedSource, sourceOf } from "./entity-source.js";
import { type Mapper, mapperFor } from "./mapper.js";
import { toState } from "./state.js";

/** The run-time side of `EntityView`. A mapped class hands its own static calls to one. */
export class View extends Builder<Source> {
  constructor(
    readonly from: MappedSource,
    readonly plan: LoadPlan,
  ) {
    super({ ...from.source, selected: entityRecord(from, plan) });
  }

  get c(): ColumnBuilders {
    return this.from.builders;
  }

  with(spec: unknown): View {
    return new View(this.from, withLoads(this.plan, spec));
  }
  only(...keys: string[]): View {
    return new View(this.from, narrowings.only(this.plan, keys));
  }
  defer(...keys: string[]): View {
    return new View(this.from, narrowings.defer(this.plan, keys));
  }
  undefer(...keys: string[]): View {
    return new View(this.from, narrowings.undefer(this.plan, keys));
  }
  alias(name: unknown): View {
    if (this.from.isQueried)
      throw new CompileError("A class from aliased() has the name of its subquery or CTE. Give that another.");
    return new View(sourceOf(this.plan.mapper, checkName("alias()", name)), this.plan);
  }
  rel(key: string): Path {
    const relationship = relationshipNamed(this.plan.mapper, key);
    return new Path(relationship, this.from, sourceOf(relationship.target));
  }
}

const plainViews = /* @__PURE__ */ new WeakMap<object, View>();

/** A view, or the plain one of a mapped class. */
export function toView(what: string, given: unknown): View {
  if (given instanceof View) return given;
  // mapperFor refuses anything but a class.
  let view = plainViews.get(given as object);
  if (!view) {
    const mapper = mapperFor(what, given);
    view = new View(sourceOf(mapper), defaultPlan(mapper));
    plainViews.set(mapper.entityClass, view);
  }
  return view;
}

/** That the columns hold an object's values of these attributes. A null there matches nothing. */
function holdsValuesOf(
  what: string,
  columns: readonly ValueNode[],
  attributes: readonly Attribute[],
  mapper: Mapper,
  entity: unknown,
): ValueNode {
  const state = toState(what, entity);
  if (!state.mapper.isA(mapper))
    throw new SessionError(`${what} expected a ${mapper.name}, got a ${state.mapper.name}.`);
  return junction(
    "and",
    zip(columns, attributes).map(([column, attribute]) => {
      const shown = state.read(attribute);
      const value = valueFor(column, state.values[attribute.index] ?? shown);
      return value === null ? toCondition(what, false) : comparison("eq", selected(attribute, column), value);
    }),
  );
}

/** The run-time side of `CollectionPath` and `ReferencePath`. */
export class Path extends Builder<FromNode> {
  private readonly side: RemoteSide;

  constructor(
    private readonly relationship: Relationship,
    private readonly own: MappedSource,
    private readonly target: MappedSource,
  ) {
    const { through } = relationship;
    const { name } = target.source;
    // Each alias of the target gets a link table of its own.
    const isAliased = name !== sourceOf(relationship.target).source.name;
    const side = relationship.options.on
      ? remoteSideBeside(relationship, target, own)
      : remoteSide(relationship, target, isAliased ? `${name}_${through?.source.name}` : undefined);
    super(side.from);
    this.side = side;
  }

  get [JOIN_CONDITION](): ValueNode {
    return allEqual(this.side.match, this.own.nodesOf(this.relationship.local), this.side.filter);
  }

  to(target: unknown): Path {
    const { relationship } = this;
    const { from } = toView("to()", target);
    if (from.mapper.isA(relationship.target)) return new Path(relationship, this.own, from);
    throw new CompileError(`${relationship.name} leads to ${relationship.target.name}, not to ${from.mapper.name}.`);
  }

  /** The same path, for a subquery: there the target must not hide the owner's table. */
  private get inner(): Path {
    const { own, target, relationship } = this;
    if (own.source.name !== target.source.name) return this;
    return new Path(relationship, own, sourceOf(target.mapper, `${target.source.name}_related`));
  }

  private selectRelated(column: ValueNode, condition?: ValueNode): SelectNode {
    return { ...selectNode([column]), from: [this.side.from], where: allOf(this[JOIN_CONDITION], condition) };
  }

  private existsWhere(condition: (target: MappedSource) => ValueNode | undefined): Expression {
    const { inner } = this;
    return new Expression(existsIn(inner.selectRelated(constantCount(1), condition(inner.target))));
  }

  proxy(key: string): Expression {
    const { inner } = this;
    const { target } = inner;
    const query = inner.selectRelated(target.nodeOf(target.mapper.attribute(key)));
    return new Expression({ ...subqueryNode("proxy()", query), nullable: true }).label(key);
  }

  any(...given: unknown[]): Expression {
    const what = `${this.relationship.isMany ? "any" : "has"}() of ${this.relationship.name}`;
    const [condition] = given;
    if (given.length === 0) return this.existsWhere(() => undefined);
    if (typeof condition === "function")
      return this.existsWhere((target) => toCondition(what, condition(target.builders)));
    if (this.own.source.name !== this.target.source.name) return this.existsWhere(() => toCondition(what, condition));
    throw new CompileError(`${what} has one table on both sides, so it takes a function: (other) => other.name.eq(…).`);
  }

  has(...given: unknown[]): Expression {
    return this.any(...given);
  }

  contains(item: unknown): Expression {
    const { name, target: mapper } = this.relationship;
    return this.existsWhere((target) => holdsValuesOf(name, target.nodesOf(mapper.key), mapper.key, mapper, item));
  }

  is(item: unknown): Expression {
    return item === null
      ? new Expression(callNode("not", [toCondition("is()", this.any())], BOOLEAN))
      : this.contains(item);
  }

  of(owner: unknown): Expression {
    const { name, local, declaration, options } = this.relationship;
    const { from, match, filter } = options.on ? remoteSide(this.relationship, this.target) : this.side;
    const matches = holdsValuesOf(`of() of ${name}`, match, local, declaration.owner, owner);
    if (from.kind !== "join") return new Expression(allOf(matches, filter));
    const query = { ...selectNode([constantCount(1)]), from: [from.left], where: allOf(from.on, matches) };
    return new Expression(allOf(existsIn(query), filter));
  }
}
