import { useState } from "react";
import type { Edit, EditableMessage } from "@/lib/codec/edit";
import { type HeaderRow, headerChanges, isChanged, nameProblem, rowsOf } from "./header-rows";

/** A stored message's body and headers while they are being edited. */
export interface Editing {
  body: EditableMessage["body"];
  text: string;
  setText(text: string): void;
  rows: HeaderRow[];
  setRows(rows: HeaderRow[]): void;
  isChanged: boolean;
  isValid: boolean;
  /** Only what was changed. */
  edit: Edit;
}

export function useEdit({ body, headers }: EditableMessage): Editing {
  const original = body.editable ? body.text : "";
  const [text, setText] = useState(original);
  const [rows, setRows] = useState(() => rowsOf(headers));
  return {
    body,
    text,
    setText,
    rows,
    setRows,
    isChanged: text !== original || rows.some(isChanged),
    isValid: !rows.some((row) => nameProblem(row, rows)),
    edit: { body: text === original ? undefined : text, headers: headerChanges(rows) },
  };
}
