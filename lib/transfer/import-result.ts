export interface BadLine {
  line: number;
  problem: string;
}

export interface FileFaults {
  bad: number;
  /** The first hundred. */
  badLines: BadLine[];
  /** Why the file may not hold, or may not have given, all that was expected. */
  warnings: string[];
}

export interface ImportResult extends FileFaults {
  imported: number;
  /** Already here, so left as they are. */
  duplicates: number;
  /** Among the imported, those whose pending send was withdrawn. */
  disarmed: number;
}
