import './use-binary.ts';
import '../lab/daemon/routing.test.ts';
import '../lab/healing.test.ts';
