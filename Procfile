web: gunicorn accessportal.wsgi --bind 127.0.0.1:${PORT:-8000} --workers 3 --threads 2 --timeout 300 --preload
worker: celery -A accessportal worker --concurrency ${WORKER_PROCESSES:-2}
beat: celery -A accessportal beat
