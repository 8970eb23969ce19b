import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import sirv from "sirv";
import { outputDirectory } from "./paths.js";

/** Serves the built site on loopback. VitePress's own preview listens on every interface. Port 0 is any free one. */
export async function serve(port: number): Promise<{ server: Server; origin: string }> {
  const server = createServer(sirv(outputDirectory, { dev: true })).listen(port, "127.0.0.1");
  await once(server, "listening");
  // Only a server on a pipe has a string for its address.
  return { server, origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}
