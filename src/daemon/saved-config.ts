import { host } from '#host';
import { readConfig, type ConfigSource } from './config-file.ts';

/** Tells whether the daemon could start from the file as it is now, which need not be the one in force. */
export class SavedConfig {
  private stamp: string | undefined;
  private faults: readonly string[] = [];

  /** The file is read again only when it has changed. */
  errors(source: ConfigSource): readonly string[] {
    if (source.file === undefined) return [];
    const stamp = JSON.stringify(host.files.inspect(source.file) ?? null);
    if (stamp !== this.stamp) this.faults = readConfig(source).errors;
    this.stamp = stamp;
    return this.faults;
  }

  /** A reload may have met a change in an included file. */
  forget(): void {
    this.stamp = undefined;
  }
}
