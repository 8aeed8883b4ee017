import type { Attachment } from "./attachment.js"
import type { Source } from "./Message.js"

// Only the tags that we give a meaning to are escaped, so that code and HTML reach the model as they were written.
const OUR_TAGS = /<(?=\s*(?:\/\s*)?(?:file|context|system)(?![\w-]))/gi

const escapeOurTags = (text: string): string => text.replace(OUR_TAGS, "&lt;")

const escapeAttribute = (text: string): string =>
  text.replace(/[&"<>\p{Cc}]/gu, (character) => `&#${character.charCodeAt(0)};`)

/** Wraps text in a tag. Our own tags are escaped inside it, so the text cannot close the block or fake another. */
export const block = (tag: "context" | "system", text: string): string => `<${tag}>\n${escapeOurTags(text)}\n</${tag}>`

/** What a model is given for a file that it reads as text. */
export const fileBlock = ({ filename, text = "" }: Pick<Attachment, "filename" | "text">): string =>
  `<file name="${escapeAttribute(filename)}">\n${escapeOurTags(text)}\n</file>`

/** Follows an answer, for a model that did not see the pages itself. A page's title cannot fake a line or a tag. */
export const sourceList = (sources: ReadonlyArray<Source>): string => {
  const lines = sources.map(({ url, title }) => `\n- ${(title ? `${title}: ${url}` : url).replace(/\s+/g, " ")}`)
  return `\n\nSources:${escapeOurTags(lines.join(""))}`
}
