import './use-binary.ts';
import '../lab/interop/routing.test.ts';
import '../lab/interop/authentication.test.ts';
