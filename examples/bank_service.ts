// Runs the accounts of bank.ts for a Restate cluster, until it is stopped. docs/restate.md has the steps.
//
//   RESTATE_URL=http://127.0.0.1:8080 deno run -N --allow-env=RESTATE_URL,RESTATE_LOGGING examples/bank_service.ts
import { restateHandler } from "@soloist/actors/restate";
import { account } from "./bank_accounts.ts";

Deno.serve({ hostname: "127.0.0.1", port: 9080 }, restateHandler([account]));
