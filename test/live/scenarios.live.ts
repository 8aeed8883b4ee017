// Calls the real providers whose keys are set, and costs a few cents.
import { it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Policy, Providers } from "effect-switchyard"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import { scenarios, TARGETS } from "../support/scenarios.js"

const providers = await Effect.runPromise(Providers.list)
const providerOf = (target) => providers.find(({ name }) => target.name.startsWith(`${name}/`))

for (const { name, keyVariables } of new Set(TARGETS.map(providerOf).filter(({ key }) => key !== "set"))) {
  it.skip(`${name}: skipped, since ${keyVariables[0]} is not set`)
}

scenarios(
  TARGETS.filter((target) => providerOf(target).key === "set"),
  ({ name, options }) => Providers.layer(name, options).pipe(Policy.retry(), Layer.provide(NodeTransport.layer())),
  // A provider that accepts the prompt of the overflow bills up to a million tokens for it.
  { overflows: process.env.LIVE_OVERFLOW === "1" }
)
