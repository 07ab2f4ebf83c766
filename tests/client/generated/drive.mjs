// Makes each call on standard input through openapi-fetch, and prints what it read.
// Run as `node drive.mjs URL KEY`. The types are checked afterwards, on what passed.
import { createInterface } from "node:readline";
import createClient from "openapi-fetch";

const [baseUrl, key] = process.argv.slice(2);
// A connection that is kept could be closed by the service just as it is used again.
const headers = { Authorization: `Bearer ${key}`, Connection: "close" };
const client = createClient({ baseUrl, headers });

function bodyOf(call) {
  if (call.form) {
    const body = new FormData();
    for (const [name, text] of Object.entries(call.form)) body.set(name, new Blob([text]), name);
    return { body };
  }
  if (call.content) {
    const headers = { "Content-Type": "application/octet-stream" };
    return { body: call.content, bodySerializer: (text) => text, headers };
  }
  return { body: call.json };
}

for await (const line of createInterface({ input: process.stdin })) {
  const call = JSON.parse(line);
  const { data, error, response } = await client[call.method](call.path, {
    params: { path: call.path_values, query: call.query },
    parseAs: call.reads_json ? "json" : "blob",
    ...bodyOf(call),
  });
  const read = error ?? (data instanceof Blob ? data.size : data) ?? null;
  console.log(JSON.stringify({ status: response.status, read }));
}
