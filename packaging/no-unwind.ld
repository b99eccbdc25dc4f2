/* A release aborts on a panic, so only a debugger would read the unwind tables, an eighth of the
   file. Under LTO rustc cannot be told to leave them out. */
SECTIONS { /DISCARD/ : { *(.eh_frame .gcc_except_table*) } } INSERT AFTER .text;
