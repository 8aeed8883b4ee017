/**
 * Ways to look at what a team did. Each takes a `Team.Result`, or any object with its `events`.
 *
 * @since 0.1.0
 */
import type { Activity } from "./team/types.js"
import { callsIn, figuresOf, remarksOn } from "./trace/calls.js"
import { page } from "./trace/page.js"

/**
 * Anything that holds the events of a team's run, such as a `Team.Result`.
 *
 * @since 0.1.0
 */
export interface Traced {
  readonly events: ReadonlyArray<Activity>
}

/**
 * The events that match all of the given fields.
 *
 * @since 0.1.0
 */
export const filter = <Tag extends Activity["_tag"] = Activity["_tag"]>(
  { events }: Traced,
  where: { readonly tag?: Tag | undefined; readonly agent?: string | undefined; readonly callId?: string | undefined }
): ReadonlyArray<Activity & { readonly _tag: Tag }> =>
  events.filter(
    (event): event is Activity & { readonly _tag: Tag } =>
      event._tag === (where.tag ?? event._tag) &&
      event.agent === (where.agent ?? event.agent) &&
      event.callId === (where.callId ?? event.callId)
  )

/**
 * Draws who called whom as indented text, with one line for each call and its own tokens, cost and time.
 *
 * @since 0.1.0
 */
export const tree = ({ events }: Traced): string =>
  callsIn(events)
    .map((call) => {
      const notes = [...figuresOf(call.spending, call.end - call.start), remarksOn(call)].filter((note) => note !== "")
      return `${"  ".repeat(call.depth)}${call.caller} → ${call.agent} (${notes.join(", ")})`
    })
    .join("\n")

/**
 * Renders a self-contained HTML page with a timeline of the calls. Clicking a call shows its messages.
 *
 * @since 0.1.0
 */
export const html = ({ events }: Traced, options?: { readonly title?: string | undefined }): string =>
  page(events, options?.title ?? "Team run")
