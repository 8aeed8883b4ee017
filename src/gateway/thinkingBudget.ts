import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Catalog from "../catalog/Catalog.js"
import type { ReasoningLevel } from "../core/options.js"
import { wrapEngine, type Policy, withWarnings } from "../policies/wrap.js"
import { nearestLevel } from "../protocols/request/leeway.js"

const COMMON_LEVELS: ReadonlyArray<ReasoningLevel> = ["low", "medium", "high"]

/** Anthropic's clients ask for thinking by a budget, which most models do not take. Those get their nearest level. */
export const budgetsAsLevels: Policy = (engine) =>
  Layer.provideMerge(
    wrapEngine((inner, [info]) => {
      const listed = info && Option.getOrUndefined(Catalog.find(info.provider, info.model))
      if (info === undefined || listed?.reasoning?.budget !== undefined) return Effect.succeed(inner)
      const levels = listed ? (listed.reasoning?.levels ?? []) : COMMON_LEVELS
      return Effect.succeed((request, emit) => {
        const asked = request.options.reasoning
        if (typeof asked !== "object") return inner(request, emit)
        const reasoning = nearestLevel(levels, asked.budgetTokens) ?? "auto"
        return Effect.map(inner({ ...request, options: { ...request.options, reasoning } }, emit), (response) =>
          withWarnings(response, [`The thinking budget was sent to ${info.model} as the level "${reasoning}".`])
        )
      })
    }),
    engine
  )
