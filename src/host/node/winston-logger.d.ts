declare module 'winston/lib/winston/logger.js' {
  import type { Logger, LoggerOptions } from 'winston';

  const WinstonLogger: new (options: LoggerOptions) => Logger;
  export default WinstonLogger;
}
