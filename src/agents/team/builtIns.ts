import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Tool from "../../core/Tool.js"

const text = (description: string): Schema.Schema<string> => Schema.String.annotations({ description })

const task = {
  agent_name: text("The agent to call"),
  message: text("The task, with all that the agent needs to know"),
  history: Schema.optional(
    Schema.Array(Schema.Struct({ sender: Schema.String, content: Schema.String })).annotations({
      description: "Earlier messages that the agent should read first"
    })
  )
}

export type Task = Schema.Struct.Type<typeof task>

/** What the built-in tools can do on behalf of the agent that called them. */
export class CurrentAgent extends Context.Tag("effect-switchyard/Team/CurrentAgent")<
  CurrentAgent,
  {
    readonly call: (task: Task, background: boolean, toolCallId: string) => Effect.Effect<Tool.Result>
    readonly send: (taskId: string, message: string, toolCallId: string) => Effect.Effect<Tool.Result>
    readonly inspect: (taskId: string, toolCallId: string) => Effect.Effect<Tool.Result>
  }
>() {}

export const builtInTools = (mayRunInBackground: boolean): ReadonlyArray<Tool.Tool<CurrentAgent>> => [
  Tool.make({
    name: "call_agent",
    description: "Hands a task to an agent and gives you its answer.",
    parameters: Schema.Struct({
      ...task,
      background: Schema.optional(
        Schema.Boolean.annotations({ description: "Go on without waiting; the answer comes as a message" })
      )
    }),
    handler: ({ background = false, ...given }, { callId }) =>
      background && !mayRunInBackground
        ? Effect.fail("Background calls are disabled in this team.")
        : Effect.flatMap(CurrentAgent, (agent) => agent.call(given, background, callId))
  }),
  Tool.make({
    name: "spawn_background_agent",
    description: "Starts an agent on a task and gives you its task_id at once. Its answer comes as a message.",
    parameters: Schema.Struct(task),
    handler: (given, { callId }) => Effect.flatMap(CurrentAgent, (agent) => agent.call(given, true, callId))
  }),
  Tool.make({
    name: "send_message",
    description: "Sends a message to the user or to a running task, which reads it before its next step.",
    parameters: Schema.Struct({ task_id: text('A task_id, "caller" or "user"'), message: Schema.String }),
    handler: ({ task_id, message }, { callId }) =>
      Effect.flatMap(CurrentAgent, (agent) => agent.send(task_id, message, callId))
  }),
  Tool.make({
    name: "get_messages",
    description: "Gives the status of a task, and its messages so far.",
    parameters: Schema.Struct({ task_id: Schema.String }),
    handler: ({ task_id }, { callId }) => Effect.flatMap(CurrentAgent, (agent) => agent.inspect(task_id, callId))
  }),
  Tool.make({
    name: "finish",
    description: "Returns your answer to your caller, and ends your task.",
    parameters: Schema.Struct({ message: text("Your whole answer") }),
    handler: ({ message }) => Effect.succeed(message)
  })
]
