import './use-binary.ts';
import '../lab/daemon/commands.test.ts';
