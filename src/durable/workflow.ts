import * as Workflow from "@effect/workflow/Workflow"
import type * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import { Outcome, Start } from "./records.js"

/** One workflow for every definition, so that a run whose definition has gone can still be read and kept. */
export const RunWorkflow: Workflow.Workflow<"effect-switchyard", typeof Start, typeof Outcome, typeof Schema.Never> =
  Workflow.make({
    name: "effect-switchyard",
    payload: Start,
    success: Outcome,
    idempotencyKey: ({ id }) => id
  })

export const executionIdOf = (id: string): Effect.Effect<string> =>
  RunWorkflow.executionId({ id, version: 0, definition: "", input: "", tools: [] })
