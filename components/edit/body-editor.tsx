"use client";

import { json } from "@codemirror/lang-json";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";
import CodeMirror, { EditorState, EditorView } from "@uiw/react-codemirror";
import { type ReactNode, useMemo } from "react";
import { fromEditor, hasMixedEndings, toEditor } from "./line-endings";

const THEME = [
  EditorView.theme({
    "&": { color: "var(--color-fg)", fontSize: "12px", maxHeight: "65dvh" },
    "&.cm-focused": { outline: "2px solid var(--color-accent)", outlineOffset: "-2px" },
    ".cm-scroller": { fontFamily: "var(--font-mono)", lineHeight: "20px", fontVariantLigatures: "none" },
    ".cm-content, .cm-gutter": { minHeight: "16rem" },
    ".cm-content": { padding: "8px 0", caretColor: "var(--color-fg)" },
    ".cm-line": { padding: "0 12px" },
    ".cm-gutters": { background: "var(--color-sunken)", color: "var(--color-faint)", borderColor: "var(--color-line)" },
    ".cm-lineNumbers .cm-gutterElement": { minWidth: "36px", paddingRight: "8px" },
    ".cm-placeholder": { color: "var(--color-faint)" },
    ".cm-specialChar": { color: "var(--color-warning)" },
    "&.cm-focused .cm-matchingBracket": { background: "var(--color-accent-soft)" },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.string, color: "var(--color-success)" },
      { tag: [tags.number, tags.bool, tags.null], color: "var(--color-accent)" },
    ]),
  ),
];

// Nothing may change the text but what is typed.
const SETUP = {
  autocompletion: false,
  closeBrackets: false,
  indentOnInput: false,
  foldGutter: false,
  drawSelection: false,
  highlightActiveLine: false,
  highlightActiveLineGutter: false,
  highlightSelectionMatches: false,
  syntaxHighlighting: false,
  searchKeymap: false,
};

interface BodyEditorProps {
  label: string;
  original: string;
  isJson: boolean;
  placeholder?: string;
  onChange(text: string): void;
}

export default function BodyEditor({ label, original, isJson, placeholder, onChange }: BodyEditorProps): ReactNode {
  const extensions = useMemo(
    () => [
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
      isJson ? json() : [],
      hasMixedEndings(original) ? EditorState.lineSeparator.of("\n") : [],
    ],
    [label, original, isJson],
  );
  return (
    <CodeMirror
      value={toEditor(original, original)}
      theme={THEME}
      basicSetup={SETUP}
      extensions={extensions}
      indentWithTab={false}
      placeholder={placeholder}
      onChange={(text) => onChange(fromEditor(original, text))}
    />
  );
}
