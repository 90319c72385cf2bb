// Deno's `fetch` silently sends a request again when a used connection closes, unless its body is a stream or a Blob.

const { Deno: deno } = globalThis as {
  Deno?: { permissions: { querySync(permission: { name: "net"; host: string }): { state: string } } };
};

/** `bytes` as the body of a request to `url` that `fetch` sends once at most. */
export function bodySentOnce(bytes: Uint8Array<ArrayBuffer>, url: string): Uint8Array<ArrayBuffer> | Blob {
  if (!deno) return bytes;
  const { hostname, port, protocol } = new URL(url), host = `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`;
  // Without the permission no connection has been used, and the Blob of a denied request would keep the thread alive.
  return deno.permissions.querySync({ name: "net", host }).state === "granted" ? new Blob([bytes]) : bytes;
}
