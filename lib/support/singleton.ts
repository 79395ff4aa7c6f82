/** One value per process. Next.js loads a module once per bundle, which would multiply pools and connections. */
export function singleton<T>(name: string, create: () => T): T {
  const holder = globalThis as Record<symbol, unknown>;
  const key = Symbol.for(`nixie.${name}`);
  holder[key] ??= create();
  return holder[key] as T;
}
