// A client for the servers under test.

import { request } from "node:http";

/**
 * Each request has a connection of its own, so a cluster deals them out to its workers in turn. `onRead` is called once
 * a worker has read it.
 */
export function send(port, method, path, headers = {}, onRead = undefined) {
  if (onRead) headers = { ...headers, expect: "100-continue" };
  return new Promise((resolve, reject) => {
    request({ host: "127.0.0.1", port, method, path, headers, agent: false }, (response) => {
      let body = "";
      response.on("data", (text) => body += text).on("error", reject);
      response.on("end", () => resolve({ status: response.statusCode, headers: response.headers, body }));
    }).on("continue", () => onRead?.()).on("error", reject).end();
  });
}

/** Signs in to the Express example, makes 15 requests at once, and sums their answers up. */
export async function visit(port) {
  const cookie = (await send(port, "POST", "/login/ada")).headers["set-cookie"][0].split(";")[0];
  const answers = await Promise.all(Array.from({ length: 15 }, () => send(port, "GET", "/hello", { cookie })));
  const known = answers.filter(({ status }) => status !== 401).map(({ body }) => JSON.parse(body));
  return {
    admitted: answers.filter(({ status }) => status === 200).length,
    refused: answers.filter(({ status }) => status === 429).length,
    knownAsAda: known.filter(({ user }) => user === "ada").length,
    workers: new Set(known.map(({ worker }) => worker)).size,
  };
}
