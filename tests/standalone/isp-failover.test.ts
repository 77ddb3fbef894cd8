import './use-binary.ts';
import '../lab/homenet-failover.test.ts';
