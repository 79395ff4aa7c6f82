"use client";

import { Download, FileArchive, FileJson, FileSpreadsheet } from "lucide-react";
import type { ReactNode } from "react";
import { useCan } from "@/components/shell/actor";
import { Button } from "@/components/ui/button";
import { Menu, MenuItem } from "@/components/ui/menu";

const FORMATS = [
  { format: "zip", icon: FileArchive, name: "ZIP", hint: "bodies, errors and headers" },
  { format: "csv", icon: FileSpreadsheet, name: "CSV", hint: "for a spreadsheet" },
  { format: "ndjson", icon: FileJson, name: "NDJSON", hint: "lossless, for another Nixie" },
];

interface ExportMenuProps {
  /** `ids`, or the grid's filter. */
  query: URLSearchParams;
  label?: string;
  size?: "sm" | "md";
}

function exportHref(query: URLSearchParams, format: string): string {
  const params = new URLSearchParams(query);
  for (const paging of ["sort", "order", "limit", "cursor"]) params.delete(paging);
  params.set("format", format);
  return `/api/v1/export?${params}`;
}

export function ExportMenu({ query, label = "Export", size }: ExportMenuProps): ReactNode {
  if (!useCan("download")) return null;
  const trigger = (
    <Button icon={Download} size={size}>
      {label}
    </Button>
  );
  return (
    <Menu trigger={trigger}>
      {FORMATS.map(({ format, icon, name, hint }) => (
        <MenuItem key={format} icon={icon} href={exportHref(query, format)}>
          {name} <span className="ml-auto pl-4 text-muted text-xs">{hint}</span>
        </MenuItem>
      ))}
    </Menu>
  );
}
