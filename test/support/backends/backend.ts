import { randomBytes } from "node:crypto";
import type { Server } from "../servers/server.js";

export interface FreshDatabase {
  readonly url: string;
  drop(): Promise<void>;
}

/** What tests need of one kind of database, through its bare driver alone. */
export interface Backend {
  /** The variable that holds the server's URL, and how to start a server where it is unset. */
  readonly server?: { readonly variable: string; readonly start?: () => Promise<Server> };
  create(serverUrl: string): Promise<FreshDatabase>;
  /** Runs SQL on a connection of its own, and gives the rows of a query as arrays of the driver's default values. */
  raw(url: string, sql: string): Promise<unknown[][]>;
}

/** Unique, so that any number of test processes can share a server. */
export function uniqueName(): string {
  return `tuplesql_${randomBytes(8).toString("hex")}`;
}

export function withDatabase(serverUrl: string, name: string): string {
  const url = new URL(serverUrl);
  url.pathname = name;
  return url.href;
}
