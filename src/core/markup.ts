import type { Attachment } from "./attachment.js"

// Only the tags that we give a meaning to are escaped, so that code and HTML reach the model as they were written.
const OUR_TAGS = /<(?=\s*(?:\/\s*)?(?:file|context|system)(?![\w-]))/gi

const inert = (text: string): string => text.replace(OUR_TAGS, "&lt;")

const attribute = (text: string): string =>
  text.replace(/[&"<>\p{Cc}]/gu, (character) => `&#${character.charCodeAt(0)};`)

/** Text inside a block that it can neither close nor imitate. */
export const block = (tag: "context" | "system", text: string): string => `<${tag}>\n${inert(text)}\n</${tag}>`

/** What a model is given for a file that it reads as text. */
export const fileBlock = ({ filename, text = "" }: Pick<Attachment, "filename" | "text">): string =>
  `<file name="${attribute(filename)}">\n${inert(text)}\n</file>`
