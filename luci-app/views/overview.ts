'require view';

declare const view: { extend(members: object): unknown };

export default view.extend({});
