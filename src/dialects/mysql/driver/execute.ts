import { type Callback, type Client, execute, type Packet, type Running } from "./mysql2.js";

/** The length of the packet that ends a result, with its header. */
const EOF_PACKET_BYTES = 9;

/** Runs a query that gives one result, and keeps what `readRow` makes of each row. */
export function executeReading(
  client: Client,
  sql: string,
  values: unknown[],
  readRow: (row: unknown[]) => unknown,
  done: Callback,
): Running {
  const rows: unknown[] = [];
  let hasEnded = false;
  const end = (error?: unknown): void => {
    if (hasEnded) return;
    hasEnded = true;
    client.off("error", end);
    done(error, rows);
  };
  // A statement without a callback does not hear that its connection was lost.
  client.on("error", end);
  const running = execute(client, sql, values);
  running.on("result", (row) => Array.isArray(row) && rows.push(readRow(row)));
  running.on("error", end);
  running.on("end", end);
  return running;
}

/**
 * Tells whether the server ended a statement's result by saying that it has no warning, which saves asking. mysql2 drops
 * that count, so it is read from the packets. Of a version that hands them over in another way, the answer is no.
 */
export function watchWarnings(running: Running | undefined): () => boolean {
  let isClean = false;
  const take = running?.execute;
  if (take) {
    running.execute = (packet: Packet | null | undefined, connection) => {
      isClean = packet?.length?.() === EOF_PACKET_BYTES && packet.isEOF() && packet.eofWarningCount?.() === 0;
      return take.call(running, packet, connection);
    };
  }
  return () => isClean;
}
