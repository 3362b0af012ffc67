// The dialog that shows one message in full.
import { byId, setText } from '../../query/page/dom.js';

const text = byId<HTMLTextAreaElement>('whole');

export function showDetail(title: string, whole: string): void {
  setText(byId('about'), title);
  setText(byId('copy'), 'Copy');
  text.value = whole;
  byId<HTMLDialogElement>('detail').showModal();
}

byId('copy').onclick = async () => {
  text.select();
  // A page that a phone opens by its IP address has no clipboard object.
  const isCopied = await navigator.clipboard?.writeText(text.value).then(
    () => true,
    () => false,
  );
  setText(byId('copy'), isCopied || document.execCommand('copy') ? 'Copied' : 'Copy it by hand');
};
byId('close').onclick = () => byId<HTMLDialogElement>('detail').close();
