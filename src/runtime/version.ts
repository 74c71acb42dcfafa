/** The build puts in the package's version. */
declare const SEQMINE_VERSION: string | undefined;

export const VERSION: string = typeof SEQMINE_VERSION === 'string' ? SEQMINE_VERSION : 'unbuilt';
