/** The text or the arguments in one stream event, and the text of a whole reply. */
export const deltaOf = {
  anthropic: ({ delta }) => delta?.text ?? delta?.partial_json ?? "",
  completions: ({ choices: [choice] }) =>
    choice?.delta.content ?? choice?.delta.tool_calls?.[0].function.arguments ?? "",
  responses: ({ delta }) => delta ?? "",
  gemini: ({ candidates }) => candidates[0].content.parts[0]?.text ?? ""
}

export const textOf = {
  anthropic: ({ content }) => content[0].text,
  completions: ({ choices }) => choices[0].message.content,
  responses: ({ output }) => output[0].content[0].text,
  gemini: deltaOf.gemini
}
