import * as Effect from "effect/Effect"
import { vertexProfile } from "../../catalog/hosted.js"
import { rawPredict } from "../../protocols/anthropic/clouds.js"
import { gemini } from "../../protocols/gemini/protocol.js"
import { bearer } from "../../protocols/request/openAi.js"
import type { Definition } from "../../client/definition.js"
import { cloudSetting } from "../../client/settings.js"

/**
 * The Google Cloud project and region that serve the model.
 *
 * @since 0.1.0
 */
export interface VertexSettings {
  /** Default: `GOOGLE_CLOUD_PROJECT` or `ANTHROPIC_VERTEX_PROJECT_ID`; for Claude the latter comes first. */
  readonly project?: string | undefined
  /** Default: `GOOGLE_CLOUD_LOCATION` or `CLOUD_ML_REGION`, for Claude the latter first; then `global`. */
  readonly region?: string | undefined
  /** Anthropic's API version, for Claude. Default: `2026-10-21`. */
  readonly apiVersion?: string | undefined
}

const PUBLISHERS = {
  google: {
    version: "v1beta1",
    projectVariables: ["GOOGLE_CLOUD_PROJECT", "ANTHROPIC_VERTEX_PROJECT_ID"],
    regionVariables: ["GOOGLE_CLOUD_LOCATION", "CLOUD_ML_REGION"]
  },
  anthropic: {
    version: "v1",
    projectVariables: ["ANTHROPIC_VERTEX_PROJECT_ID", "GOOGLE_CLOUD_PROJECT"],
    regionVariables: ["CLOUD_ML_REGION", "GOOGLE_CLOUD_LOCATION"]
  }
}

const hostOf = (region: string): string => {
  if (region === "global") return "aiplatform.googleapis.com"
  return ["us", "eu"].includes(region)
    ? `aiplatform.${region}.rep.googleapis.com`
    : `${region}-aiplatform.googleapis.com`
}

export const vertex = (model: string, settings: VertexSettings): Definition => {
  const vendor = /^claude/.test(model) ? "anthropic" : "google"
  const { version, projectVariables, regionVariables } = PUBLISHERS[vendor]
  return {
    name: "vertex",
    vendor,
    keyVariables: ["VERTEX_ACCESS_TOKEN"],
    protocol: () =>
      vendor === "anthropic" ? rawPredict(settings.apiVersion) : { ...gemini({ onVertex: true }), keyHeader: bearer },
    locate: Effect.gen(function* () {
      const project = yield* cloudSetting("vertex", "project", { given: settings.project, variables: projectVariables })
      const region = yield* cloudSetting("vertex", "region", {
        given: settings.region,
        variables: regionVariables,
        otherwise: "global"
      })
      return {
        baseUrl: `https://${hostOf(region)}/${version}`,
        pathPrefix: `/projects/${project}/locations/${region}/publishers/${vendor}`,
        forModelList: { pathPrefix: `/publishers/${vendor}` },
        profile: (id) => vertexProfile(vendor, id, region)
      }
    })
  }
}
