"""Setting a file's counter, time stamps and stated rate against each other, for every format."""
