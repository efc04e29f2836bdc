from common.old_imports import keep_old_imports_working

keep_old_imports_working()
