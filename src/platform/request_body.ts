// When a reused connection closes, Deno's `fetch` silently resends the request, unless its body is a stream or a Blob.

const { Deno: deno } = globalThis as {
  Deno?: { permissions: { querySync(permission: { name: "net"; host: string }): { state: string } } };
};

/** `bytes` as the body of a request to `url` that `fetch` sends once at most. */
export function bodySentOnce(bytes: Uint8Array<ArrayBuffer>, url: string): Uint8Array<ArrayBuffer> | Blob {
  if (!deno) return bytes;
  const { hostname, port, protocol } = new URL(url), host = `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`;
  // Without the permission there is no connection to reuse, and a denied request's Blob would keep the thread alive.
  return deno.permissions.querySync({ name: "net", host }).state === "granted" ? new Blob([bytes]) : bytes;
}
