import os.excluded
