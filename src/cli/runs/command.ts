import * as Args from "@effect/cli/Args"
import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import type { State } from "../../durable/Durable.js"
import { json, optionalText, rejectUnknownOptions, usageError } from "../flags.js"
import { print, printJson, writeDim } from "../terminal.js"
import { database, withDatabase } from "./database.js"
import { details, runTable } from "./render.js"

const STATES: ReadonlyArray<State> = ["running", "waiting", "retrying", "blocked", "finished", "failed", "cancelled"]

const common = { database: Options.withAlias(database, "d"), json }
const id = Args.text({ name: "id" }).pipe(Args.withDescription("The id of the run."))
const request = Args.text({ name: "request" }).pipe(
  Args.withDescription("The id of the request for approval, which switchyard runs show prints.")
)

const listFlags = {
  state: Options.choice("state", STATES).pipe(Options.withDescription("Only runs in this state."), Options.repeated),
  definition: optionalText("definition", "Only runs of the definition with this name."),
  limit: Options.integer("limit").pipe(Options.withDescription("The most runs on a page."), Options.withDefault(50)),
  cursor: optionalText("cursor", "Where the page begins, as the page before it says."),
  ...common
}

const list = Command.make("list", listFlags, ({ database, json, state, ...options }) =>
  Effect.gen(function* () {
    const page = yield* withDatabase(database, (durable) =>
      durable.list({ ...options, state: state.length > 0 ? state : undefined })
    )
    if (json) return yield* printJson(page)
    yield* print(runTable(page.runs))
    if (page.next !== undefined) yield* writeDim(`There are more. Add --cursor ${page.next}\n`)
  })
).pipe(Command.withDescription("List runs, newest first"))

const show = Command.make("show", { id, ...common }, ({ id, database, json }) =>
  Effect.zipRight(
    rejectUnknownOptions([id]),
    withDatabase(database, (durable) =>
      Effect.flatMap(durable.status(id), (status) =>
        json ? printJson(status) : Effect.flatMap(durable.trace(id), (trace) => print(details(status, trace)))
      )
    )
  )
).pipe(Command.withDescription("Show a run's state, calls, messages and pending approvals"))

interface Target {
  readonly id: string
  readonly request?: string
  readonly database: string | undefined
  readonly json: boolean
}

/** Changes a run, and says what was done. A runner acts on it later, so the run's state would be out of date at once. */
const change = (
  action: string,
  { id, request, database, json }: Target,
  operation: Parameters<typeof withDatabase<unknown, Error>>[1]
): Effect.Effect<void, Error> =>
  Effect.gen(function* () {
    yield* rejectUnknownOptions([id, request ?? ""])
    yield* withDatabase(database, operation)
    const subject = `${request === undefined ? "" : `${request} of `}${JSON.stringify(id)}`
    yield* json ? printJson({ id, request, action }) : print(`${action}: ${subject}`)
  })

const approve = Command.make("approve", { id, request, ...common }, (given) =>
  change("approved", given, (durable) => durable.approve(given.id, given.request))
).pipe(Command.withDescription("Approve a tool call"))

const reason = optionalText("reason", "What the model is told.")

const deny = Command.make("deny", { id, request, reason, ...common }, (given) =>
  change("denied", given, (durable) => durable.deny(given.id, given.request, { reason: given.reason }))
).pipe(Command.withDescription("Deny a tool call"))

const cancel = Command.make("cancel", { id, ...common }, (given) =>
  change("cancelled", given, (durable) =>
    Effect.flatMap(durable.status(given.id), ({ state }): ReturnType<Parameters<typeof change>[2]> =>
      state === "finished" || state === "failed"
        ? usageError(`The run "${given.id}" has ${state} already.`)
        : durable.cancel(given.id)
    )
  )
).pipe(Command.withDescription("Stop a run"))

const resume = Command.make("resume", { id, ...common }, (given) =>
  change("resumed", given, (durable) => durable.resume(given.id))
).pipe(Command.withDescription("Try a blocked, failed or retrying run again"))

const remove = Command.make("remove", { id, ...common }, (given) =>
  change("removed", given, (durable) => durable.remove(given.id))
).pipe(Command.withDescription("Delete a run that has ended"))

export const runs = Command.make("runs", {}, () =>
  usageError("Say what to do: switchyard runs list, show, approve, deny, cancel, resume or remove.")
).pipe(
  Command.withDescription("List, show, approve, deny and cancel durable runs"),
  Command.withSubcommands([list, show, approve, deny, cancel, resume, remove])
)
