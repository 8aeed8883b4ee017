import { add, nothing, type Spending } from "../../core/spending.js"
import type { Activity, CallStatus } from "../team/types.js"

/** An agent call with what happened in it. Its spending is its own, without that of its callees. */
export interface CallNode {
  readonly agent: string
  readonly caller: string
  readonly background: boolean
  readonly depth: number
  readonly start: number
  readonly events: Array<Activity>
  readonly callees: Array<CallNode>
  end: number
  status: CallStatus
  spending: Spending
}

/** The calls of a run, each before its callees. */
export const callsIn = (events: ReadonlyArray<Activity>): ReadonlyArray<CallNode> => {
  const byId = new Map<string | undefined, CallNode>()
  const roots: Array<CallNode> = []
  for (const event of events) {
    if (event._tag === "AgentCall") {
      const parent = byId.get(event.parentCallId)
      const { agent, background, at } = event
      const node: CallNode = {
        ...{ agent, background, caller: event.message.sender, depth: (parent?.depth ?? -1) + 1 },
        ...{ start: at, end: at, events: [], callees: [], status: "running", spending: nothing }
      }
      byId.set(event.callId, node)
      ;(parent?.callees ?? roots).push(node)
    }
    const node = byId.get(event.callId)
    if (node === undefined) continue
    node.events.push(event)
    node.end = event.at
    if ("response" in event) node.spending = add(node.spending, event.response)
    if (event._tag === "AgentReturn") node.status = event.status
  }
  const withCallees = (node: CallNode): ReadonlyArray<CallNode> => [node, ...node.callees.flatMap(withCallees)]
  return roots.flatMap(withCallees)
}

export const duration = (millis: number): string =>
  millis < 1000 ? `${Math.round(millis)} ms` : `${(millis / 1000).toFixed(1)} s`

export const figuresOf = (
  { usage, cost }: Spending,
  millis: number
): readonly [tokens: string, cost: string, time: string] => [
  `${usage.totalTokens.toLocaleString("en-US")} tokens`,
  cost ? `$${cost.total.toFixed(cost.total < 0.01 ? 6 : 4)}` : "no price",
  duration(millis)
]

export const remarksOn = ({ background, status }: CallNode): string =>
  [...(background ? ["background"] : []), ...(status === "finished" ? [] : [status])].join(", ")
