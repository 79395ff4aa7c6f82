/** OpenSSL wraps its reason in addresses and source lines. Undefined for an error that is not OpenSSL's. */
export const tlsReasonIn = (text: string): string | undefined => /SSL routines:[^:]*:([^:]+)/.exec(text)?.[1];
