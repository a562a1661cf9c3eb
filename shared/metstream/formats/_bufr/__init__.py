"""What the readers of BUFR share: finding messages, and running ecCodes on them safely."""
