import './use-binary.ts';
import '../lab/daemon/restart.test.ts';
