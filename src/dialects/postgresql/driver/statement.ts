import type { DriverQuery, DriverResult } from "../../../engine/driver.js";
import { joinBytes } from "../../../util/bytes.js";
import { isTyped, PLAIN_PARSERS } from "./parsers.js";
import type { PgClient, PgField, PgQueryClass, PgWire } from "./pg.js";

/** One statement, and what goes to the server with it. */
export interface Submission {
  readonly query: DriverQuery;
  readonly name: string | undefined;
  /** Whether the server has the name already. */
  readonly isParsed: boolean;
  /** A BEGIN to run first. If that fails, the server skips the statement. */
  readonly begin: string | undefined;
  readonly sender: { onBegun(): void };
}

/** pg's connection, but keeping the messages that pg makes, so that they cost one write to the socket. */
export interface Outbox extends PgWire {
  messages: Uint8Array[];
  wantsDescription: boolean;
}

/** The outbox of a connection. */
export function outboxOf(wire: PgWire): Outbox {
  const outbox: Outbox = Object.assign(Object.create(wire), {
    messages: [],
    wantsDescription: true,
    stream: { writable: true, write: (message: Uint8Array) => outbox.messages.push(message) },
    describe: (what: object) => outbox.wantsDescription && wire.describe.call(outbox, what),
  });
  return outbox;
}

/** A class whose objects a client's `query` takes. */
type StatementClass = new (
  submission: Submission,
  outbox: Outbox,
  callback: (error: unknown, result: DriverResult) => void,
) => object;

/** pg takes any object with these methods, but in its pipeline mode only one of its own class. */
function extend(Query: PgQueryClass): StatementClass {
  return class Statement extends Query {
    private readonly found: unknown[][] = [];
    private fields: readonly PgField[] | undefined;
    private tag = "";
    private isBeginning: boolean;

    constructor(
      private readonly submission: Submission,
      private readonly outbox: Outbox,
      callback: (error: unknown, result: DriverResult) => void,
    ) {
      super(submission.query.sql, submission.query.params, callback);
      this.name = submission.name;
      this.isBeginning = submission.begin !== undefined;
    }

    /** `submit` parses a name itself. */
    hasBeenParsed(): boolean {
      return this.submission.name !== undefined;
    }

    /** Always by the extended protocol, which takes one statement only, and says when it has been bound. */
    submit({ stream }: PgWire): void {
      const { outbox } = this;
      const { begin, query, name, isParsed } = this.submission;
      if (begin) {
        outbox.parse({ text: begin });
        outbox.bind({});
        outbox.execute({});
      }
      if (name && !isParsed) {
        outbox.parse({ text: query.sql, name });
        outbox.wantsDescription = true;
        outbox.describe({ type: "S", name });
      }
      outbox.wantsDescription = !isTyped(query);
      this.prepare(outbox);
      const { messages } = outbox;
      outbox.messages = [];
      if (stream.writable) stream.write(joinBytes(messages));
    }

    handleRowDescription({ fields }: { fields: readonly PgField[] }): void {
      if (!isTyped(this.submission.query)) this.fields = fields;
    }

    handleDataRow({ fields }: { fields: unknown[] }): void {
      // A result that has been described is parsed at its end.
      const read = this.fields ? undefined : this.submission.query.readEarly;
      // `isPartlyRead` tells the engine that these may be records.
      this.found.push(read ? (read(fields) as unknown[]) : fields);
    }

    handleCommandComplete({ text }: { text: string }): void {
      if (this.isBeginning) this.submission.sender.onBegun();
      else this.tag = text;
      this.isBeginning = false;
    }

    handleReadyForQuery(): void {
      const { found: rows, fields, tag } = this;
      fields?.forEach(({ dataTypeID }, index) => {
        const parse = PLAIN_PARSERS[dataTypeID];
        if (parse) for (const row of rows) if (row[index] !== null) row[index] = parse(String(row[index]));
      });
      const count = Number.parseInt(tag.slice(tag.lastIndexOf(" ") + 1), 10);
      this.callback(undefined, {
        rows,
        isPartlyRead: true,
        rowCount: Number.isNaN(count) ? rows.length : count,
        columnNames: fields?.map(({ name }) => name),
        rolledBack: tag === "ROLLBACK",
      });
    }
  };
}

/** One class for each copy of pg. */
const classes = /* @__PURE__ */ new WeakMap<PgQueryClass, StatementClass>();

/** That class for a client. */
export function statementClassOf(client: PgClient): StatementClass {
  // pg's declarations leave out the class's static member.
  const { Query } = client.constructor as unknown as { Query: PgQueryClass };
  const made = classes.get(Query) ?? extend(Query);
  classes.set(Query, made);
  return made;
}
