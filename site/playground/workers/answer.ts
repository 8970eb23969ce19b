import { type Call, type Reply, STARTED } from "../protocol.js";

/** The error's name and message. */
export function describeError(error: unknown): string {
  return error instanceof Error ? `${error.name}: ${error.message}` : String(error);
}

async function reply(id: number, work: () => unknown): Promise<void> {
  try {
    postMessage({ id, value: await work() } satisfies Reply);
  } catch (error) {
    postMessage({ id, error: describeError(error) } satisfies Reply);
  }
}

/** Answers the page's calls with the methods that `start` gives. */
export function answerCalls(start: () => Promise<object>): void {
  void reply(STARTED, async () => {
    const methods = await start();
    addEventListener("message", ({ data: { id, method, parameters } }: MessageEvent<Call>) => {
      void reply(id, () => Reflect.get(methods, method)(...parameters));
    });
  });
}
