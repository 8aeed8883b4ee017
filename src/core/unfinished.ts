import * as Context from "effect/Context"
import type { Spending } from "./spending.js"

/** What a provider had counted for a reply that then failed or was interrupted. */
export interface UnfinishedReply extends Spending {
  readonly provider: string
  readonly model: string
}

/** A callback for replies that end without a response. A budget sets it, since the provider bills those replies too. */
export class OnUnfinishedReply extends Context.Reference<OnUnfinishedReply>()("effect-switchyard/OnUnfinishedReply", {
  defaultValue: (): ((reply: UnfinishedReply) => void) => () => undefined
}) {}
