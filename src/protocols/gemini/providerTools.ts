import type { Profile } from "../../catalog/lookup.js"
import type { JsonObject } from "../../internal/json.js"
import type { PreparedCall } from "../protocol.js"
import { NO_TOOLS, toolsInExtra, type ToolSupport } from "../request/providerTools.js"
import { ifAnySet } from "../request/serialize.js"

export const supportOf = ({ id, earlyGemini }: Profile, onVertex: boolean): ToolSupport => {
  if (id.includes("gemma")) return NO_TOOLS
  const webSearch = onVertex ? (["blockedDomains"] as const) : []
  const beforeGemini3 = earlyGemini ? ({ alone: true, output: "prompt" } as const) : {}
  // Gemini has no tool for images: some of its models draw by themselves.
  if (/image|banana/.test(id))
    return { tools: { imageGeneration: ["size", "aspectRatio"], ...(!earlyGemini && { webSearch }) }, ...beforeGemini3 }
  return {
    tools: { webSearch, webFetch: [], codeExecution: [] },
    advice: 'Images are made by the models that have "image" in their name.',
    ...beforeGemini3
  }
}

export const providerToolsOf = ({ providerTools = {} }: PreparedCall): ReadonlyArray<JsonObject> => {
  const { webSearch, webFetch, codeExecution } = providerTools
  return [
    webSearch && { googleSearch: { excludeDomains: webSearch.blockedDomains } },
    webFetch && { urlContext: {} },
    codeExecution && { codeExecution: {} }
  ].filter((tool) => tool !== undefined)
}

/** Whether the request has functions beside tools that Google runs, be they ours or from `extra`. */
export const mixesTools = (call: PreparedCall): boolean => {
  const declared = [...providerToolsOf(call), ...toolsInExtra(call.extra)].flatMap(Object.keys)
  const isFunctions = (key: string): boolean => /^function_?declarations$/i.test(key)
  return (call.tools.length > 0 || declared.some(isFunctions)) && !declared.every(isFunctions)
}

/** The fields of `generationConfig` that ask for an image. */
export const imageFields = ({ providerTools, model, warn }: PreparedCall): JsonObject => {
  if (providerTools?.imageGeneration === undefined) return {}
  const { aspectRatio, size } = providerTools.imageGeneration
  const inPixels = size?.includes("x") === true
  if (inPixels) warn(`providerTools.imageGeneration.size was not sent: ${model.id} takes a size such as 2K.`)
  return {
    responseModalities: ["TEXT", "IMAGE"],
    imageConfig: ifAnySet({ aspectRatio, imageSize: inPixels ? undefined : size })
  }
}
