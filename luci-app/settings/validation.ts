// Holds a form's fields to the daemon's own checks, and shows what is wrong beside the field.
import { lookUp, SCHEMA, type SectionType } from '../../src/config/schema/schema.ts';
import { itemsOf, optionsOf, type Options } from '../lib/config.ts';
import { h } from '../lib/dom.ts';
import { badge } from '../lib/widgets.ts';
import { fieldError } from './faults.ts';
import { inFormWords } from './form-words.ts';

export function validateTogether(fields: readonly LuCI.Option[], type: SectionType): void {
  for (const field of fields) {
    const isList = lookUp(SCHEMA[type].options, field.option)?.list;
    field.validate = (id, text) => {
      const options = { ...typedOptions(fields, id), ...(text && !isList ? { [field.option]: text } : {}) };
      const fault = fieldError(id, options, field.option);
      const error = fault && inFormWords(fault);
      showError(field.getUIElement(id)?.node, error);
      return error ?? true;
    };
    if (isList) keepLastItem(field);
  }
}

/** LuCI saves a list without the item that is being typed, and says nothing, if that item is invalid. */
function keepLastItem(field: LuCI.Option): void {
  const [formvalue, parse] = [field.formvalue.bind(field), field.parse.bind(field)];
  field.formvalue = (id) => {
    const typing = field.getUIElement(id)?.node.querySelector<HTMLInputElement>('input[type=text]')?.value;
    return [...new Set([...itemsOf(formvalue(id)), ...itemsOf(typing)])];
  };
  field.parse = (id) => {
    const verdict = field.validate(id, '');
    return verdict === true ? parse(id) : Promise.reject(new TypeError(verdict));
  };
}

/** By itself LuCI shows a red border and a tooltip, and on a list not even the border. */
function showError(widget: Element | undefined, error: string | undefined): void {
  if (widget?.nextElementSibling?.matches('.sadrd-fault')) widget.nextElementSibling.remove();
  if (error) widget?.after(h('div', { class: 'sadrd-fault' }, badge({ tone: 'bad', word: error })));
}

/** The stored options, overlaid with the fields. LuCI validates each as it is drawn, before all can be read. */
function typedOptions(fields: readonly LuCI.Option[], id: string): Options {
  const options = new Map(Object.entries(optionsOf(id)));
  for (const field of fields.filter((each) => each.getUIElement(id))) {
    const value = field.formvalue(id);
    if (value?.length) options.set(field.option, value);
    else options.delete(field.option);
  }
  return Object.fromEntries(options);
}
