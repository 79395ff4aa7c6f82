import { execFileSync } from "node:child_process";

interface ListedProcess {
  pid: number;
  parent: number;
  command: string;
}

function livingProcesses(): ListedProcess[] {
  const listing = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,stat=,args="], { encoding: "utf8" });
  return [...listing.matchAll(/^ *(\d+) +(\d+) +[^Z\s]\S* +(.*)$/gm)].map(([, pid, parent, command = ""]) => ({
    pid: Number(pid),
    parent: Number(parent),
    command,
  }));
}

export function descendants(ancestor: number | undefined, all = livingProcesses()): ListedProcess[] {
  return all.filter(({ parent }) => parent === ancestor).flatMap((child) => [child, ...descendants(child.pid, all)]);
}

export function survivors(processes: ListedProcess[]): ListedProcess[] {
  return livingProcesses().filter(({ pid }) => processes.some((listed) => listed.pid === pid));
}
