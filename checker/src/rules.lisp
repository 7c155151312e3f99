(in-package "ACL2")
