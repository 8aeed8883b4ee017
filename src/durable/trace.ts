// Rebuilds the events of a run from its records alone, so that a process without the definition can trace it.
import * as Either from "effect/Either"
import { callsOf } from "../agents/loop/loop.js"
import { type Envelope, USER } from "../agents/loop/mailboxes.js"
import { AgentCall } from "../agents/team/calls.js"
import type { BareEvent } from "../agents/team/eventLog.js"
import type { Activity, Input } from "../agents/team/types.js"
import { rejectionIn } from "../core/failedGeneration.js"
import * as Message from "../core/Message.js"
import { finalAnswer } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import { stepsOf } from "./attempts.js"
import { loopInput, teamInput } from "./definition.js"
import type { Attempt, StoredRun } from "./records.js"

type Steps = ReadonlyArray<readonly [string, Attempt]>

/** A step's name begins with the id of the agent call that made it. */
const byCall = (steps: Steps): ReadonlyMap<string, Steps> => {
  const calls = new Map<string, Array<Steps[number]>>()
  for (const step of steps) {
    const [id = ""] = step[0].split("/")
    const known = calls.get(id) ?? []
    calls.set(id, known)
    known.push(step)
  }
  return calls
}

/** The calls that a reply may have opened. One that was refused has no steps. */
const calleesOf = (parent: AgentCall, response: Response): ReadonlyArray<AgentCall> =>
  callsOf(response).flatMap((call) => {
    if (call.type !== "toolCall" || !["call_agent", "spawn_background_agent"].includes(call.name)) return []
    const { agent_name, message, background } = call.arguments
    return new AgentCall({
      ...{ parent, origin: parent.stepOf(call.id), agent: String(agent_name), content: String(message) },
      background: call.name === "spawn_background_agent" || background === true
    })
  })

const answerIn = (response: Response): string => {
  const finish = response.toolCalls.findLast(({ name }) => name === "finish")?.arguments.message
  return typeof finish === "string" ? finish : finalAnswer(response)
}

const messageEvent = ({ to, message }: Envelope): BareEvent => ({
  _tag: to === USER ? "UserMessage" : "AgentMessage",
  message
})

const eventsOfCall = (
  run: StoredRun,
  calls: ReadonlyMap<string, Steps>,
  call: AgentCall,
  steps: Steps,
  openedAt: number
): ReadonlyArray<Activity> => {
  const events: Array<Activity> = []
  const note = (time: number, event: BareEvent): void =>
    void events.push({ ...event, ...call.source, at: Math.max(0, time - run.startedAt) })
  note(openedAt, { _tag: "AgentCall", message: call.forward, background: call.background })
  let answer = ""
  let failure: string | undefined
  for (const [step, { record, beganAt, endedAt }] of steps) {
    if (record._tag === "Model" || record._tag === "Failure") failure = record.error?.message
    if (record._tag === "Tool")
      note(endedAt, { _tag: "ToolResult", result: record.result, durationMs: record.durationMs })
    if (record._tag === "Mail" && record.letter) note(endedAt, messageEvent(record.letter))
    if (record._tag === "End" && record.ended) {
      const status = !step.endsWith("/stop") ? "finished" : failure === undefined ? "stopped" : "failed"
      note(endedAt, { _tag: "AgentReturn", message: call.returned(failure ?? answer), status })
      return events
    }
    if (record._tag !== "Model") continue
    for (const letter of record.letters) if (letter.message.sender === USER) note(beganAt, messageEvent(letter))
    const response = record.response ?? (record.error && rejectionIn(record.error)?.response)
    if (response === undefined) continue
    note(endedAt, { _tag: record.summary ? "Compacted" : "Response", response })
    if (record.summary) continue
    call.turns++
    answer = answerIn(response)
    for (const callee of calleesOf(call, response)) {
      const own = calls.get(callee.id)
      if (own) events.push(...eventsOfCall(run, calls, callee, own, endedAt))
    }
  }
  if (typeof run.outcome !== "object") return events
  if (run.outcome._tag === "Failed" && call.parent === undefined) failure ??= run.outcome.message
  const status = failure === undefined ? "stopped" : "failed"
  note(run.updatedAt, { _tag: "AgentReturn", message: call.returned(failure ?? ""), status })
  return events
}

const startingCalls = (steps: Steps, calls: ReadonlyMap<string, Steps>, input: Input): ReadonlyArray<AgentCall> => {
  const records = steps.map(([, { record }]) => record)
  const roster = records.find((record) => record._tag === "Roster")
  const agents = roster?.starting ?? new Set(records.flatMap((record) => ("agent" in record ? record.agent : [])))
  return [...agents].map((agent) => AgentCall.starting(agent, input)).filter(({ id }) => roster ?? calls.has(id))
}

export const eventsOf = (run: StoredRun): ReadonlyArray<Activity> => {
  const steps = stepsOf(run)
  const calls = byCall(steps)
  const { definition, input } = run.start
  const events = Either.match(teamInput.decode(input), {
    onRight: (given) =>
      startingCalls(steps, calls, given).flatMap((call) =>
        eventsOfCall(run, calls, call, calls.get(call.id) ?? [], run.startedAt)
      ),
    onLeft: () => {
      const task = Either.getOrUndefined(loopInput.decode(input))?.findLast(({ role }) => role === "user")
      const call = AgentCall.starting(definition, { message: task ? Message.text(task) : "" })
      return eventsOfCall(run, calls, call, steps, run.startedAt)
    }
  })
  return events.toSorted((a, b) => a.at - b.at)
}
