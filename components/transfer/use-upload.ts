import { useEffect, useRef, useState } from "react";
import { UNREACHABLE } from "@/components/ui/api";
import { beginWrite, goToSignIn } from "@/components/ui/session";
import { proxyRefusal } from "@/lib/support/proxy-refusal";
import type { ImportResult } from "@/lib/transfer/import-result";

export type Upload =
  | { phase: "idle" }
  | { phase: "sending"; sent: number; total: number }
  | { phase: "done"; result: ImportResult }
  | { phase: "failed"; error: string };

const GO_ON = "What was read so far is kept; import the file again to add the rest.";

interface Uploader {
  upload: Upload;
  start(file: File, query: URLSearchParams): void;
  stop(): void;
  reset(): void;
}

/** `onEnd` runs however the upload ends, since part of the file may be in by then. */
export function useUpload(onEnd: () => void): Uploader {
  const [upload, setUpload] = useState<Upload>({ phase: "idle" });
  const running = useRef<XMLHttpRequest>(null);
  useEffect(() => () => running.current?.abort(), []);

  function start(file: File, query: URLSearchParams): void {
    // Unlike fetch, this reports an upload's progress.
    const request = new XMLHttpRequest();
    running.current = request;
    request.open("POST", `/api/v1/import?${query}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded }) => setUpload({ phase: "sending", sent: loaded, total: file.size });
    request.onload = () => {
      if (request.status === 200) return setUpload({ phase: "done", result: request.response });
      const unexplained = proxyRefusal(request.status) ?? `The upload was refused (${request.status}).`;
      setUpload({ phase: "failed", error: request.response?.detail ?? unexplained });
    };
    request.onerror = () => setUpload({ phase: "failed", error: `${UNREACHABLE} ${GO_ON}` });
    request.onabort = () => setUpload({ phase: "failed", error: `The import was stopped. ${GO_ON}` });
    const endWrite = beginWrite();
    request.onloadend = () => {
      endWrite(request.status);
      if (request.status === 401) void goToSignIn();
      onEnd();
    };
    setUpload({ phase: "sending", sent: 0, total: file.size });
    request.send(file);
  }

  return { upload, start, stop: () => running.current?.abort(), reset: () => setUpload({ phase: "idle" }) };
}
