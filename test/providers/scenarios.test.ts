import { Effect, Layer } from "effect"
import { engineAt } from "../support/engines.js"
import { scenarios, TARGETS } from "../support/scenarios.js"
import { serve } from "../support/server.js"
import { standIn } from "../support/standIn.js"

scenarios(TARGETS, ({ name, options }) =>
  Layer.unwrapScoped(Effect.map(serve(standIn()), (server) => engineAt(server, name, options)))
)
