// pg, by the members that are used, so that its types are no dependency.

/** A client, as the pool announces it. */
export interface PgEmitter {
  on(event: "error", listener: () => void): unknown;
}

/** The members of a pg `Pool` that are used. */
export interface PgPool {
  readonly totalCount: number;
  readonly idleCount: number;
  readonly waitingCount: number;
  connect(): Promise<object>;
  end(): Promise<void>;
  on(event: "error", listener: () => void): unknown;
  on(event: "connect", listener: (client: PgEmitter) => void): unknown;
  off(event: "error" | "connect", listener: (client: PgEmitter) => void): unknown;
}

/** A column of a result. */
export interface PgField {
  readonly name: string;
  readonly dataTypeID: number;
}

/** Idle, in a transaction, or in one that has failed. */
export type PgStatus = "I" | "T" | "E";

/** A pg `Connection`: the socket and the protocol's messages. */
export interface PgWire {
  readonly stream: {
    readonly encrypted?: boolean;
    readonly writable: boolean;
    write(bytes: Uint8Array): unknown;
    destroy(): void;
    once(event: "secureConnect" | "finish", listener: () => void): unknown;
  };
  ssl: unknown;
  emit: (event: string, ...rest: unknown[]) => boolean;
  /** pg's own record of the names that it has prepared. */
  readonly parsedStatements: Record<string, string>;
  on(event: "parameterStatus", listener: (message: { parameterName: string; parameterValue: string }) => void): unknown;
  on(event: "readyForQuery", listener: (message: { status: PgStatus }) => void): unknown;
  on(event: "parameterDescription", listener: (message: { dataTypeIDs: number[] }) => void): unknown;
  on(event: "commandComplete", listener: (message: { text: string }) => void): unknown;
  on(
    event: "bindComplete" | "copyInResponse" | "connect" | "sslconnect" | "end" | "error",
    listener: (error: unknown) => void,
  ): unknown;
  connect(portOrPath: number | string, host?: string): void;
  parse(statement: { text: string; name?: string }): void;
  bind(portal: object): void;
  describe(what: object): void;
  execute(portal: object): void;
  sync(): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
  close(what: { type: "S"; name: string }): void;
}

/** A client from a pg `Pool`. */
export interface PgClient {
  readonly connection: PgWire;
  readonly binary: boolean;
  readonly host: string;
  readonly port: number;
  ssl: unknown;
  readonly sslNegotiation: string;
  readonly processID: number;
  readonly secretKey: number;
  query(config: object): Promise<{ readonly rows: unknown[][] }>;
  /** From pg 8.23. */
  getTransactionStatus?(): PgStatus | null;
  release(destroy: boolean): void;
  end(...callback: unknown[]): unknown;
  on(event: "error", listener: (error: unknown) => void): unknown;
  off(event: "error", listener: (error: unknown) => void): unknown;
}

/** pg's `Query`. Instrumentation reads its text and name, and wraps its callback. */
export type PgQueryClass = new (
  text: string,
  values: unknown[],
  callback: (error: unknown, result: never) => void,
) => {
  name: string | undefined;
  callback(error: unknown, result: unknown): void;
  /** Sends the extended protocol's messages. */
  prepare(wire: PgWire): void;
};

/** pg, or a package that has its interface. */
export interface PgPackage {
  readonly Pool: new (settings: object) => PgPool;
  readonly Client: unknown;
}
