print "unfinished"
