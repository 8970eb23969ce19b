import type { IsolationLevel } from "../../../compiler/dialect.js";
import type { DriverResult } from "../../../engine/driver.js";
import { Names } from "./names.js";
import type { PgClient, PgStatus } from "./pg.js";
import { type Outbox, outboxOf, type Submission, statementClassOf } from "./statement.js";

/** PgBouncer keeps these for each of its clients, whichever server connection it lends. */
const POOLED_SETTINGS = "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET client_encoding = 'UTF8'";
/** The settings under which the server writes the text that the dialect decodes. */
export const ALL_SETTINGS = `${POOLED_SETTINGS}; SET IntervalStyle = 'postgres'; SET extra_float_digits = 3`;

/** The settings whose every change the server reports, and the values that decoding needs. */
const REPORTED: Readonly<Record<string, RegExp>> = {
  TimeZone: /^(?:Etc\/)?UTC$/,
  DateStyle: /^ISO/,
  IntervalStyle: /^postgres$/,
  client_encoding: /^UTF8$/,
};

/** What is known of the state on the server's side of one pg client. It lives as long as the client. */
export class Session {
  /** Whether an engine has it checked out, rather than the pool's owner. */
  isHeld = false;
  needsSettings = true;
  /** Whether the server got as far as binding the last statement. Until then it has not started to run it. */
  hasBound = false;
  /** The OIDs of the parameters of the last statement that was given a name. */
  parameterTypes: readonly number[] = [];
  /** It lags behind an error until the next statement. An older client's is unknown until it has run one. */
  status: PgStatus | null | undefined;
  /** The forms of BEGIN that the server has accepted. A standby refuses some. */
  readonly begins = new Set<string>();
  readonly names: Names;
  private readonly outbox: Outbox;
  private readonly Statement: ReturnType<typeof statementClassOf>;

  constructor(readonly client: PgClient) {
    const wire = client.connection;
    this.outbox = outboxOf(wire);
    this.names = new Names(this.outbox);
    this.Statement = statementClassOf(client);
    this.status = client.getTransactionStatus?.();
    wire.on("readyForQuery", ({ status }) => {
      this.status = status;
    });
    wire.on("bindComplete", () => {
      this.hasBound = true;
    });
    wire.on("parameterDescription", ({ dataTypeIDs }) => {
      this.parameterTypes = dataTypeIDs;
    });
    // pg refuses COPY FROM STDIN without the Sync that the server then waits for.
    wire.on("copyInResponse", () => {
      if (this.isHeld) wire.sync();
    });
    wire.on("parameterStatus", ({ parameterName, parameterValue }) => {
      if (REPORTED[parameterName]?.test(parameterValue) === false) this.needsSettings = true;
    });
    wire.on("commandComplete", ({ text }) => {
      if (/^(?:SELECT|INSERT|UPDATE|DELETE|FETCH)/.test(text)) return;
      this.names.epoch++;
      if (/^(?:CREATE|ALTER|DROP|DO|DEALLOCATE|DISCARD)/.test(text)) this.names.expire();
      // Not every setting is reported.
      if (/^(?:RESET|DISCARD)/.test(text) || (!this.isHeld && text === "SET")) this.needsSettings = true;
    });
  }

  async applySettings(isPooled: boolean, isolation: IsolationLevel | undefined): Promise<void> {
    const level = isolation ? `; SET default_transaction_isolation = '${isolation}'` : "";
    await this.client.query({ text: (isPooled ? POOLED_SETTINGS : ALL_SETTINGS) + level });
    this.needsSettings = false;
  }

  send(submission: Submission): Promise<DriverResult> {
    this.hasBound = false;
    return new Promise((resolve, reject) => {
      this.client.query(
        new this.Statement(submission, this.outbox, (error, result) => (error ? reject(error) : resolve(result))),
      );
    });
  }
}

const sessions = /* @__PURE__ */ new WeakMap<PgClient, Session>();

/** A client's session, which every engine on its pool shares. */
export function sessionOf(client: PgClient): Session {
  let session = sessions.get(client);
  if (!session) {
    session = new Session(client);
    sessions.set(client, session);
  }
  return session;
}
