/**
 * Model calls, tool runs and agent turns have spans and metrics under the OpenTelemetry GenAI conventions. They go
 * through Effect's own tracer and metrics, so they need no setup here.
 *
 * @since 0.1.0
 */
import * as Layer from "effect/Layer"
import { CaptureContent } from "./instrumentation.js"

/**
 * Adds prompts, answers, tool arguments and tool results to spans. Without it they hold no such text.
 *
 * @since 0.1.0
 */
export const captureContent: Layer.Layer<never> = Layer.succeed(CaptureContent, true)
