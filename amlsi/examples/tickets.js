// A REST service for support tickets on loopback, and the few lines that connect it. The server picks the ids.
//
//     amlsi-learn explore --command "node amlsi/examples/tickets.js"
"use strict";
const { randomUUID } = require("node:crypto");
const http = require("node:http");
const readline = require("node:readline");

// The service.
let tickets = [];
const changes = {
  claim: (ticket, agent) => ticket.status === "open" && { status: "claimed", agent },
  resolve: (ticket, agent) => ticket.status === "claimed" && ticket.agent === agent && { status: "resolved" },
  reopen: (ticket) => ticket.status === "resolved" && { status: "open", agent: null },
};

function answer(method, [id, verb, agent]) {
  if (!id) {
    if (method === "DELETE") tickets = [];
    if (method !== "POST") return [200, { tickets }];
    tickets.push({ id: randomUUID(), status: "open", agent: null, created_at: new Date().toISOString() });
    return [201, tickets.at(-1)];
  }
  const ticket = tickets.find((own) => own.id === id);
  if (!ticket) return [404, {}];
  if (method === "DELETE") {
    if (ticket.status === "claimed") return [409, {}];
    tickets = tickets.filter((other) => other !== ticket);
    return [200, {}];
  }
  const change = Object.hasOwn(changes, verb) && changes[verb](ticket, agent);
  return change ? [200, Object.assign(ticket, change)] : [409, {}];
}

const server = http.createServer((request, response) => {
  const [status, body] = answer(request.method, request.url.split("/").slice(2));
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
});

// The wrapper.
server.listen(0, "127.0.0.1", async () => {
  const send = (method, ...path) => fetch([`http://127.0.0.1:${server.address().port}/tickets`, ...path].join("/"), { method });
  const actions = { create: [], claim: ["ticket", "agent"], resolve: ["ticket", "agent"], reopen: ["ticket"], delete: ["ticket"] };
  const description = { objects: { agent: ["a1", "a2"] }, actions, creates: { create: "ticket" } };
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const { op, action: [verb, id, ...rest] = [] } = JSON.parse(line);
    const path = id ? [id, verb, ...rest] : [];
    const reply = await send(op !== "attempt" || verb === "delete" ? "DELETE" : "POST", ...path);
    const result = { ok: reply.ok, id: (await reply.json()).id, state: await (await send("GET")).json() };
    console.log(JSON.stringify(op === "describe" ? description : result));
  }
  process.exit();
});
