// Bytes and their texts. Where there is a `Buffer`, it does the work several times quicker.

const nodeBuffer = (): typeof Buffer | undefined => globalThis.Buffer;

function asBuffer(bytes: Uint8Array): Buffer | undefined {
  return nodeBuffer()?.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The same memory, as a `Buffer` where the runtime has those. Node's drivers take nothing else for bytes. */
export function toDriverBytes(bytes: Uint8Array): Uint8Array {
  return asBuffer(bytes) ?? bytes;
}

/** A text in UTF-8. */
export function toUtf8(text: string): Uint8Array {
  return nodeBuffer()?.from(text) ?? new TextEncoder().encode(text);
}

/** The text that bytes hold in UTF-8. */
export function fromUtf8(bytes: Uint8Array): string {
  return asBuffer(bytes)?.toString() ?? new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
}

/** How many bytes a text takes in UTF-8. */
export function byteLength(text: string): number {
  return nodeBuffer()?.byteLength(text) ?? toUtf8(text).length;
}

/** Two lower-case digits for each byte. */
export function toHex(bytes: Uint8Array): string {
  return asBuffer(bytes)?.toString("hex") ?? Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** The bytes that pairs of hexadecimal digits spell. */
export function fromHex(hex: string): Uint8Array {
  const byteAt = (_: number, at: number): number => Number.parseInt(hex.slice(2 * at, 2 * at + 2), 16);
  return nodeBuffer()?.from(hex, "hex") ?? new Uint8Array(hex.length >> 1).map(byteAt);
}

/** One byte for each character. */
export function fromLatin1(text: string): Uint8Array {
  return new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
}

/** Bytes in base64, with padding. */
export function toBase64(bytes: Uint8Array): string {
  return asBuffer(bytes)?.toString("base64") ?? btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/** The bytes of a text exactly as `toBase64` writes it, or nothing. */
export function fromBase64(text: string): Uint8Array | undefined {
  try {
    const bytes = nodeBuffer()?.from(text, "base64") ?? fromLatin1(atob(text));
    // Both pass over some of what is not base64, so only the way back shows that all of it was.
    return toBase64(bytes) === text ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** Whether two arrays hold the same bytes. */
export function isSameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return asBuffer(a)?.equals(b) ?? (a.length === b.length && a.every((byte, at) => byte === b[at]));
}

/** Several arrays of bytes as one. */
export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  let length = 0;
  for (const part of parts) length += part.length;
  const joined = nodeBuffer()?.allocUnsafe(length) ?? new Uint8Array(length);
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
