// Writes signatures for people. The real ones also carry what the checker needs to track names, joins and nulls.
import {
  type DeclarationReflection,
  type ParameterReflection,
  type ReferenceType,
  type Reflection,
  ReflectionKind,
  type SignatureReflection,
  type SomeType,
  type TypeParameterReflection,
} from "typedoc";
import { fileOf, isExported, signaturesOf } from "./project.js";

/** Stands for a type that is computed from the arguments. */
const COMPUTED = "…";
const LINE_WIDTH = 88;

/** Type parameters that only track names, tables and nullability. */
const BOOKKEEPING =
  /^(?:Names?|RowName|Sources|Reads|With|NullWith|Joins|Joined|Unjoined|Outer|Optional|Present|Missing|Narrower|Allowed|_\w+)$/;

/** Types that only steer inference, each with what to write for it. `$0` is its first argument. */
const PLAINLY: Readonly<Record<string, string>> = {
  NoInfer: "$0",
  Plain: "$0",
  Present: "$0",
  Alike: "$0",
  Storable: "$0",
  NullOf: "",
  Complete: "Statement<$0>",
  Named: "Statement<$0>",
  Applied: "ColumnExpression<$0>",
  CheckedLoads: "",
  CheckedMember: "",
  CheckedShape: "",
};

/** Kinds of type that are a computation. */
const COMPUTATIONS = new Set(["conditional", "mapped", "indexedAccess", "inferred", "query", "unknown"]);

/** Whether an alias computes its type, so that its definition would tell a reader nothing. */
function isComputed({ type }: DeclarationReflection): boolean {
  const parts = type?.type === "intersection" ? type.types : [type];
  return parts.some((part) => part && COMPUTATIONS.has(part.type));
}

function typeParameterOf(name: string, scope: Reflection | undefined): TypeParameterReflection | undefined {
  if (!scope) return undefined;
  const own = scope.isSignature() || scope.isDeclaration() ? scope.typeParameters : undefined;
  return own?.find((parameter) => parameter.name === name) ?? typeParameterOf(name, scope.parent);
}

/** Whether a type must be in parentheses before `[]`. */
function isCompound(text: string): boolean {
  const inner = /<[^<>]*>|\{[^{}]*\}|\[[^[\]]*\]|\([^()]*\)/;
  let outline = text.replaceAll("=>", "|");
  while (inner.test(outline)) outline = outline.replace(inner, "");
  return /[|&]|^(?:readonly|keyof) /.test(outline);
}

/** Where a type is written. */
interface Place {
  readonly scope: Reflection;
  /** In a parameter, a type parameter reads best as its constraint. */
  readonly isInput: boolean;
  /** Whether it is the argument of a generic type. */
  readonly isArgument?: boolean;
}

/** Writes declarations as short TypeScript, and notes the types that it names. */
export class Shortener {
  private readonly named = new Set<DeclarationReflection>();
  private written = "";
  private readonly expanding = new Set<TypeParameterReflection>();

  /** The types whose names are in what has been written so far. */
  get mentioned(): DeclarationReflection[] {
    const words = new Set(this.written.split(/\W+/));
    return [...this.named].filter(({ name }) => words.has(name));
  }

  /** The lines that declare something under this name: one for each overload. */
  declaration(declaration: DeclarationReflection, name = declaration.name): string[] {
    const lines = this.lines(declaration, name);
    this.written += ` ${lines.join(" ")}`;
    return lines;
  }

  private lines(declaration: DeclarationReflection, name: string): string[] {
    const place = { scope: declaration, isInput: false };
    if (declaration.kindOf(ReflectionKind.ClassOrInterface)) {
      const bases = (declaration.extendedTypes ?? []).filter((base) => !isUnexported(base));
      const heritage = bases.map((base) => this.type(base, place)).join(", ");
      const keyword = declaration.kindOf(ReflectionKind.Class) ? "class" : "interface";
      const calls = (declaration.signatures ?? []).map((signature) => this.signature(signature, ""));
      return [`${keyword} ${name}${parametersOf(declaration)}${heritage && ` extends ${heritage}`}`, ...calls];
    }
    if (declaration.kindOf(ReflectionKind.TypeAlias)) {
      const head = `type ${name}${parametersOf(declaration)}`;
      if (!declaration.type || isComputed(declaration)) return [head];
      const { type } = declaration;
      const line = `${head} = ${this.type(type, place)}`;
      if (line === `${head} = ${COMPUTED}`) return [head];
      if (line.length <= LINE_WIDTH || type.type !== "union") return [line];
      return [`${head} =${type.types.map((member) => `\n  | ${this.type(member, place)}`).join("")}`];
    }
    const signatures = signaturesOf(declaration);
    if (signatures.length > 0) return signatures.map((signature) => this.signature(signature, name));
    const hasOwnType = declaration.type?.type !== "reflection" && !isUnexported(declaration.type);
    if (declaration.kindOf(ReflectionKind.Variable) && !hasOwnType) return [];
    return declaration.kindOf(ReflectionKind.Namespace) ? [] : [`${name}: ${this.typeOf(declaration)}`];
  }

  /** The type of a property. */
  typeOf(property: DeclarationReflection): string {
    const text = this.type(property.type ?? property.getSignature?.type, { scope: property, isInput: false });
    this.written += ` ${text}`;
    return text;
  }

  private signature(signature: SignatureReflection, name: string): string {
    const parameters = this.parameters(signature);
    const isConstructor = signature.kindOf(ReflectionKind.ConstructorSignature);
    const result = isConstructor ? "" : `: ${this.result(signature)}`;
    const line = `${name}(${parameters.join(", ")})${result}`;
    if (line.length <= LINE_WIDTH || parameters.length === 0) return line;
    return `${name}(\n${parameters.map((parameter) => `  ${parameter},\n`).join("")})${result}`;
  }

  /** A result that is all computed still has a name to look up. */
  private result(signature: SignatureReflection): string {
    const { type } = signature;
    const text = this.type(type, { scope: signature, isInput: false });
    const target = type?.type === "reference" ? type.reflection : undefined;
    if (text !== COMPUTED || !target?.isDeclaration()) return text;
    this.named.add(target);
    return `${target.name}<${COMPUTED}>`;
  }

  private parameters(signature: SignatureReflection): string[] {
    const place = { scope: signature, isInput: true };
    return (signature.parameters ?? [])
      .filter(({ name }) => name !== "this")
      .flatMap((one) => this.parameter(one, place));
  }

  private parameter({ name, flags, type, defaultValue }: ParameterReflection, place: Place): string[] {
    const target = type?.type === "reference" ? type.reflection : undefined;
    if (type?.type === "reference" && target?.isDeclaration() && flags.isRest && target.name === "Arguments") {
      // A prepared statement's values come before the options.
      const options = type.typeArguments?.[1] ?? target.typeParameters?.[1]?.default;
      if (fileOf(target).startsWith("src/engine/"))
        return ["params?: Params", `options?: ${this.type(options, place)}`];
    }
    if (flags.isRest && type?.type === "tuple") return type.elements.map((element) => this.type(element, place));
    const label = `${flags.isRest ? "..." : ""}${name === "__namedParameters" ? "options" : name}`;
    return [`${label}${flags.isOptional || defaultValue ? "?" : ""}: ${this.type(type, place)}`];
  }

  private type(type: SomeType | undefined, place: Place): string {
    const write = (part: SomeType): string => this.type(part, place);
    switch (type?.type) {
      case undefined:
        return "unknown";
      case "reference":
        return this.reference(type, place);
      case "union":
      case "intersection": {
        const parts = type.types.map((part) => (isCallback(part) ? `(${write(part)})` : write(part)));
        const distinct = [...new Set(parts)].filter((part) => part !== "" && part !== "never");
        const known = type.type === "intersection" ? distinct.filter((part) => part !== COMPUTED) : distinct;
        return known.join(type.type === "union" ? " | " : " & ") || COMPUTED;
      }
      case "array": {
        const element = write(type.elementType);
        return isCompound(element) ? `(${element})[]` : `${element}[]`;
      }
      case "tuple": {
        const elements = type.elements.map(write);
        return elements.some((element) => element.includes(COMPUTED)) ? COMPUTED : `[${elements.join(", ")}]`;
      }
      case "namedTupleMember":
        return `${type.name}${type.isOptional ? "?" : ""}: ${write(type.element)}`;
      case "rest":
        return `...${write(type.elementType)}`;
      case "optional":
        return `${write(type.elementType)}?`;
      case "typeOperator":
        if (type.operator === "keyof" && type.target.type === "reference" && type.target.refersToTypeParameter) {
          return type.toString();
        }
        return `${type.operator} ${write(type.target)}`;
      case "reflection":
        return this.literal(type.declaration, place);
      case "indexedAccess":
        return type.toString() === "Values[0]" ? "Values[0]" : COMPUTED;
      case "conditional":
        // The other branch of a parameter is a special case, or the sentence that reports a mistake.
        return place.isInput ? this.accepted(type.trueType, type.falseType, place) : COMPUTED;
      default:
        return type && !COMPUTATIONS.has(type.type) ? type.toString() : COMPUTED;
    }
  }

  private accepted(one: SomeType, other: SomeType, place: Place): string {
    const isRefusal = /^(?:never|unknown|["`].* .*)$/;
    const otherwise = this.type(other, place);
    return isRefusal.test(otherwise) ? this.type(one, place) : otherwise;
  }

  private literal({ signatures, children = [] }: DeclarationReflection, place: Place): string {
    const [call] = signatures ?? [];
    if (call) return `(${this.parameters(call).join(", ")}) => ${this.type(call.type, { ...place, scope: call })}`;
    const members = children
      .filter(({ name }) => !name.startsWith("["))
      .map((member) => {
        const type = member.signatures ? this.literal(member, place) : this.type(member.type, place);
        return `${member.name}${member.flags.isOptional ? "?" : ""}: ${type}`;
      });
    return members.length > 0 ? `{ ${members.join("; ")} }` : COMPUTED;
  }

  private reference(type: ReferenceType, place: Place): string {
    if (type.refersToTypeParameter) return this.typeParameter(type.name, place);
    const given = type.typeArguments ?? [];
    const plainly = Object.hasOwn(PLAINLY, type.name) ? PLAINLY[type.name] : undefined;
    if (plainly !== undefined) return plainly.replace("$0", () => this.type(given[0], place));

    const target = type.reflection?.isDeclaration() ? type.reflection : undefined;
    if (!target) {
      // The language's own generics. `any` is only the default of an iterator's last arguments.
      const shown = given.map((argument) => this.type(argument, place)).filter((argument) => argument !== "any");
      if (shown[0] === COMPUTED && type.name !== "Promise") return COMPUTED;
      return shown.length > 0 ? `${type.name}<${shown.join(", ")}>` : type.name;
    }
    if (isComputed(target) && (place.isArgument || !(place.isInput || isExported(target)))) return COMPUTED;
    this.named.add(target);
    const shown = given
      .filter((_, index) => !BOOKKEEPING.test(target.typeParameters?.[index]?.name ?? ""))
      .map((argument) => this.type(argument, { scope: place.scope, isInput: false, isArgument: true }) || COMPUTED)
      .filter((argument, index) => index === 0 || argument !== "undefined");
    if (shown.every((argument) => argument === "unknown")) return type.name;
    const text = shown.join(", ");
    if (!text.includes(COMPUTED) && !(place.isInput && text.includes("<"))) return `${type.name}<${text}>`;
    return place.isInput ? type.name : `${type.name}<${text === `${COMPUTED} | null` ? text : COMPUTED}>`;
  }

  private typeParameter(name: string, place: Place): string {
    const parameter = typeParameterOf(name, place.scope);
    if (name === "Allowed") return "";
    if (name === "Missing") return COMPUTED;
    if (!parameter?.parent?.isSignature()) return name;
    const constraint = parameter.type;
    if (!constraint || this.expanding.has(parameter) || name === "Values" || name === "Params") return name;
    if (!place.isInput) return COMPUTED;
    this.expanding.add(parameter);
    const text = this.type(constraint, place);
    this.expanding.delete(parameter);
    return text;
  }
}

function isCallback(type: SomeType): boolean {
  return type.type === "reflection" && type.declaration.signatures !== undefined;
}

function isUnexported(type: SomeType | undefined): boolean {
  const target = type?.type === "reference" ? type.reflection : undefined;
  return target?.isDeclaration() === true && !isExported(target);
}

function parametersOf({ typeParameters = [] }: DeclarationReflection): string {
  const names = typeParameters.map(({ name }) => name).filter((name) => !BOOKKEEPING.test(name));
  return names.length > 0 ? `<${names.join(", ")}>` : "";
}
